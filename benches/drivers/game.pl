% swipl game.pl FACTS: the game under incremental tabling.
% Prints the model on one line, then again after each `remove(X, Y).` on standard input. `ready` comes before a model
% that follows an update, so that printing is no part of the update's time.

:- initialization(main, main).
:- dynamic e/2 as incremental.
:- table win/1 as incremental.

win(X) :- e(X, Y), tnot(win(Y)).

main([Facts]) :-
    prompt(_, ''),
    open(Facts, read, Stream),
    each_term(Stream, assertz),
    print_model,
    each_term(user_input, update).

each_term(Stream, Action) :-
    repeat,
    read(Stream, Term),
    (   Term == end_of_file
    ->  !
    ;   once(call(Action, Term)), fail
    ).

update(remove(X, Y)) :-
    retract(e(X, Y)),
    ignore(win(_)),
    writeln(ready),
    flush_output,
    print_model.

print_model :-
    forall(call_delays(win(X), Delays),
           (   Delays == true
           ->  format("win(~d) ", [X])
           ;   format("?win(~d) ", [X])
           )),
    nl,
    flush_output.
