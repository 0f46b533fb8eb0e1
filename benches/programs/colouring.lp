% Needs `colour/1`, `node/1` and `edge/2`.
1 { has(N,C) : colour(C) } 1 :- node(N).
:- edge(X,Y), has(X,C), has(Y,C).
#show has/2.
