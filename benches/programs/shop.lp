% shop.dlp for clingo, with the ontology's counting done by an aggregate.
delivers(S,P) :- order(S,P).
delivers(S,P) :- agreed(S,P).
reduces(S) :- trusted(S), 2 <= #count { P : delivers(S,P) }.
shunned(S) :- trusted(S), not reduces(S).
order(S,P) :- trusted(S), not shunned(S), wanted(P), stocks(S,P), not covered(P).
covered(P) :- order(S,P), order(T,P), S != T.
covered(P) :- wanted(P), agreed(_,P).

#show reduces/1.
#show shunned/1.
#show order/2.
#show delivers/2.
