//! The grammars that families are made of. `s` and `v` are kept simple properties, so that they can be counted.

/// Rules with no ontology. Aggregates read only the predicates of `low` rules, so they are not recursive.
pub const PLAIN: &str = r"
    header d(a). d(0). d(1). d(2).
    update <fact> ¦ <fact> ¦ <fact> ¦ <fact> ¦ <low> ¦ <high>
    c      a ¦ 0 ¦ 1 ¦ 2 ¦ 1 ¦ 2 ¦ 3 ¦ -1
    fact   <p>(<c>) ¦ e(<c>,<c>) ¦ e(<c>,<c>) ¦ f(<c>,<c>) ¦ t(<c>) ¦ z
    p      p ¦ q ¦ p ¦ q ¦ -p
    e      e ¦ f
    not    not ~ ¦ not ~ ¦ ~
    xy     X ¦ Y
    term   X ¦ Y ¦ X ¦ Y ¦ X ¦ Y ¦ <c> ¦ ((<xy> <op> <xy>) \ 3) ¦ ((<xy> + 1) \ 4)
    op     + ¦ - ¦ * ¦ /
    test   = ¦ != ¦ < ¦ <= ¦ > ¦ >=
    bind   <e>(X,Y) ¦ <e>(X,Y) ¦ <p>(X), <e>(Y,X) ¦ <e>(X,Z), <e>(Z,Y) ¦ d(X), Y = X ¦ d(X), <p>(Y)
    bind   <e>(X,_), Y = (X <op> 2) ¦ <e>(X,X), <e>(X,Y) ¦ d(X), <e>((X + 1),Y)
    lit    <not><p>(<term>) ¦ <not><p>(<xy>) ¦ <not><p>(<xy>) ¦ <not><e>(<term>,<term>) ¦ <not><e>(<xy>,_)
    lit    <not>z ¦ <term> <test> <term> ¦ <not><e>(_,_)
    body   <bind> ¦ <bind>, <lit> ¦ <bind>, <lit> ¦ <bind>, <lit>, <lit>
    small  X ¦ X ¦ X ¦ <c> ¦ (Y \ 3) ¦ ((X + Y) \ 3)
    low    <p>(<small>) :- <body> ¦ <p>(<small>) :- <body> ¦ <e>(<small>,<small>) :- <body> ¦ z :- <body>
    low    <p>(X) :- d(X), not <p>(X) ¦ <e>(X,Y) :- <e>(X,Z), <e>(Z,Y) ¦ <p>(Y) :- <p>(X), <e>(X,Y)
    low    <p>(X) :- <e>(X,Y), not <p>(Y)
    fun    #count ¦ #sum ¦ #min ¦ #max
    elem   U : <p>(U) ¦ U : <e>(X,U), <not><p>(U) ¦ U,V : <e>(U,V), <not><p>(V) ¦ <c> : <not><p>(X)
    elem   (U - 1),X : <p>(U), U != X ¦ U : d(U), not <e>(U,_)
    agg    <fun>{<elem>} ¦ <fun>{<elem>; <elem>}
    high   t(X) :- d(X), <not><agg> <test> <c> ¦ u(X,N) :- <p>(X), <agg> = N ¦ t(X) :- <body>, not t(Y)
    high   t(X) :- <e>(X,Y), <agg> <test> Y, <not>t(Y) ¦ :- <body> ¦ t(X) :- u(X,N), N <test> 1, not t(N)
";

pub const RULE_UPDATES: &str = "update <low> ¦ <low> ¦ <low> ¦ <low> ¦ <high> ¦ <high>";

/// Recursions over a graph, and rules that read them at a few values.
pub const PATHS: &str = r"
    header d(a). p(1).
    update <fact> ¦ <fact> ¦ <fact> ¦ <step> ¦ <reader>
    c      0 ¦ 1 ¦ 2 ¦ 3 ¦ 4
    t      t ¦ t ¦ u
    fact   e(<c>,<c>) ¦ e(<c>,<c>) ¦ e(<c>,<c>) ¦ e(<c>,<c>) ¦ e(<c>,<c>) ¦ p(<c>) ¦ q(<c>) ¦ <t>(<c>,<c>)
    test   ~ ¦ ~ ¦ ~ ¦ , not p(Y) ¦ , q(Y) ¦ , X != Y ¦ , X != Z ¦ , not q(Z)
    step   <t>(X,Y) :- e(X,Y) ¦ t(X,Y) :- e(X,Y) ¦ <t>(X,X) :- q(X) ¦ <t>(X,Y) :- <t>(Y,X) ¦ <t>(<c>,Y) :- <t>(Y,_)
    step   t(X,Z) :- e(X,Y), t(Y,Z)<test> ¦ <t>(X,Z) :- e(X,Y), <t>(Y,Z)<test> ¦ <t>(X,Z) :- <t>(X,Y), e(Y,Z)<test>
    step   <t>(X,Z) :- <t>(X,Y), <t>(Y,Z)<test> ¦ <t>(X,Z) :- e(Y,X), <t>(Y,W), e(W,Z)<test> ¦ q(X) :- e(X,Y), not q(Y)
    step   <t>(X,Z) :- <t>(X,Y), <t>(Y,Z), e(Z,X) ¦ <t>(X,Z) :- <t>(X,Y), Z = (Y + 1), Z < 4 ¦ t(X,Z) :- t(X,Z), p(X)
    reader o(Y) :- <t>(<c>,Y) ¦ o(X) :- <t>(X,<c>) ¦ o(X,Y) :- p(X), <t>(X,Y) ¦ o(Y) :- p(X), <t>(X,Y), p(Y)
    reader o(X) :- p(X), not <t>(X,<c>) ¦ o(X) :- q(X), not <t>(X,_) ¦ o(X,N) :- p(X), #count{Y : <t>(X,Y)} = N
    reader o(X,Z) :- p(X), <t>(X,Y), <t>(Y,Z) ¦ o(X,Y) :- q(Y), <t>(X,Y) ¦ p(Y) :- <t>(<c>,Y)
";

/// Ontologies in which only assertions can make names equal.
pub const TAXONOMY: &str = "
    names  ~ ¦ ~ ¦ ~ ¦ #unique_names.
    A      A ¦ B ¦ C ¦ D
    r      r ¦ s ¦ r ¦ s ¦ v
    R      <r> ¦ <r> ¦ inverse <r>
    axiom  DL[<A> SubClassOf <A>] ¦ DL[<r> Domain <A>] ¦ DL[<r> Range <A>] ¦ DL[<A> and <A> SubClassOf <A>]
    axiom  DL[<R> some <A> SubClassOf <A>] ¦ DL[r SubPropertyOf s] ¦ DL[Transitive r] ¦ DL[<r> Range <A>]
    assert DL[<A>](<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[=](<c>,<c>) ¦ DL[<A>](<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[-<A>](<c>)
    assert DL[=](<c>,<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[<A>](<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[!=](a,b) ¦ DL[-<r>](<c>,<c>)
    class  <A> ¦ <A> ¦ <R> some <A>
    link   <r> ¦ <R> ¦ =
";

/// Long bodies over wide rows, joined on several columns.
pub const WIDE: &str = r"
    header d(a).
    update <fact> ¦ <fact> ¦ <fact> ¦ <fact> ¦ <fact> ¦ <rule>
    c      a ¦ 1
    fact   w(<c>,<c>,<c>,<c>,<c>,<c>) ¦ m(<c>,<c>,<c>) ¦ n(<c>,<c>,<c>) ¦ k(<c>,<c>,<c>,<c>,<c>,<c>,<c>,<c>,<c>)
    v      A ¦ B ¦ C ¦ D ¦ E ¦ F
    t      <v> ¦ <v> ¦ <v> ¦ <v> ¦ <c>
    u      <t> ¦ <t> ¦ _
    m      m ¦ n
    bind   w(A,B,C,D,E,F) ¦ <m>(A,B,C), <m>(D,E,F) ¦ <m>(A,B,C), <m>(B,C,D), <m>(D,E,F) ¦ k(F,E,_,D,C,_,B,A,_)
    atom   <m>(<u>,<u>,<u>) ¦ <m>(<u>,<u>,<u>) ¦ w(<u>,_,<u>,<u>,_,<u>) ¦ k(<u>,_,<u>,_,<u>,_,_,<u>,_)
    lit    <atom> ¦ <atom> ¦ not <atom> ¦ <v> != <v> ¦ <v> <= <v>
    head   <m>(<t>,<t>,<t>) ¦ w(<t>,<t>,<t>,<t>,<t>,<t>) ¦ k(A,<t>,B,<t>,A,B,<t>,C,C) ¦ o(<t>,<t>)
    rule   <head> :- <bind>, <lit> ¦ <head> :- <bind>, <lit>, <lit> ¦ <head> :- <bind>, <lit>, <lit>, <lit>, <lit>, <lit>
";

/// Cyclic bodies over dense relations, alone, under recursion and beside undefined atoms.
pub const CYCLES: &str = r"
    header e(0,1). e(1,2). e(2,0). e(0,0). f(1,0). f(2,1). f(0,2). f(1,1). p(0). p(1).
    update <fact> ¦ <fact> ¦ <fact> ¦ <fact> ¦ <rule>
    c      0 ¦ 1 ¦ 2 ¦ 0 ¦ 1 ¦ 2 ¦ a
    e      e ¦ f
    fact   <e>(<c>,<c>) ¦ <e>(<c>,<c>) ¦ <e>(<c>,<c>) ¦ p(<c>) ¦ m(<c>,<c>,<c>)
    v      X ¦ Y ¦ Z
    xy     <e>(X,Y) ¦ <e>(Y,X)
    yz     <e>(Y,Z) ¦ <e>(Z,Y)
    zx     <e>(Z,X) ¦ <e>(X,Z)
    cycle  <xy>, <yz>, <zx> ¦ <xy>, <yz>, <zx> ¦ <xy>, <yz>, <e>(Z,W), <e>(W,X) ¦ <xy>, <yz>, m(Z,<t>,X)
    cycle  <xy>, <yz>, <zx>, <e>(X,W), <e>(W,Y), <e>(Z,W) ¦ <xy>, <yz>, <e>(Z,V), <e>(V,W), <e>(W,X)
    t      <v> ¦ <v> ¦ <v> ¦ <c>
    lit    p(<v>) ¦ not p(<v>) ¦ not <e>(<v>,<v>) ¦ <v> != <v> ¦ <v> < <v> ¦ <e>(<v>,_) ¦ not m(<v>,_,<v>) ¦ S = (<v> + 1), p(S)
    body   <cycle> ¦ <cycle>, <lit> ¦ <cycle>, <lit>, <lit>
    head   t(X,Y,Z) ¦ t(<t>,<t>,<t>) ¦ o(<t>) ¦ o(<t>) ¦ z ¦ w(X,Y,Z,<t>,<t>) ¦ p(<t>) ¦ f(<t>,<t>)
    rule   <head> :- <body> ¦ <head> :- <body> ¦ <head> :- <body> ¦ n(U,N) :- p(U), #count{Y,Z : <cycle>, X = U} = N
";

/// Choice, disjunction and constraints over few enough atoms to try every set.
pub const GUESSES: &str = r"
    header d(a). d(1).
    update <fact> ¦ <fact> ¦ <rule>
    c      a ¦ 1
    p      p ¦ q ¦ t ¦ p ¦ q ¦ t ¦ -p
    fact   <p>(<c>) ¦ e(<c>,<c>) ¦ e(<c>,<c>)
    not    not ~ ¦ ~
    xy     X ¦ Y
    atom   <p>(<xy>) ¦ <p>(<xy>) ¦ <p>(<c>) ¦ z
    bind   e(X,Y) ¦ d(X), Y = X ¦ d(X), Y = X ¦ <p>(X), d(Y)
    lit    <not><atom> ¦ <not><atom> ¦ <not><atom> ¦ not <p>(_) ¦ X != Y
    body   <bind> ¦ <bind>, <lit> ¦ <bind>, <lit> ¦ <bind>, <lit>, <lit>
    choice {<atom>} ¦ {<atom>; <atom>} 1 ¦ 1 {<p>(U) : d(U)} 1 ¦ 1 {<p>(U) : e(X,U); <atom> : <not><atom>}
    agg    #count{U : <p>(U); 1 : <not>z} ¦ #sum{2,U : <p>(U); -1,U : d(U), <not><p>(U)} ¦ #min{U : <p>(U)}
    agg    #max{U : e(U,V), <not><p>(V)}
    test   = 1 ¦ != 1 ¦ < 2 ¦ >= 2 ¦ > 0
    rule   <atom> :- <body> ¦ <atom> :- <body> ¦ <atom> :- <body> ¦ <atom> | <atom> :- <body> ¦ <choice> :- <body>
    rule   <choice> :- <body> ¦ :- <body>, <lit> ¦ o :- <not><agg> <test> ¦ :- <atom0>, <agg> <test>
    atom0  <p>(<c>)
";

pub const TWO: &str = "
    c      a ¦ b
    domain d(a). d(b).
";
pub const THREE: &str = "
    c      a ¦ b ¦ c
    domain d(a). d(b). d(c). ¦ d(a). d(b).
";
pub const SEVEN: &str = "
    c      a ¦ b ¦ c ¦ f ¦ g ¦ h ¦ i
    domain d(a). d(b). d(c). d(f). d(g). ¦ d(a).
";

/// Axioms with no disjunction.
pub const HORN: &str = "
    names  ~ ¦ ~ ¦ #unique_names.
    A      A ¦ B ¦ C ¦ D
    r      r ¦ s ¦ r ¦ s ¦ v
    R      <r> ¦ <r> ¦ inverse <r>
    S      s ¦ s ¦ inverse s ¦ v
    left   <A> ¦ <A> ¦ <A> ¦ <A> ¦ <A> ¦ <A> and <A> ¦ <A> or <A> ¦ <R> some <A> ¦ <R> some <A> ¦ <R> some Thing
    left   <R> some (<left>) ¦ <A> and (<R> some <A>) ¦ <R> value <c> ¦ <rareL>
    rareL  Thing ¦ {<c>} ¦ <S> Self ¦ <S> min 2 ¦ <S> min 2 <A>
    right  <A> ¦ <A> ¦ <A> ¦ <A> ¦ <R> some <A> ¦ <R> some <A> ¦ <R> some (<right>) ¦ <R> only <A> ¦ not <A>
    right  <R> some (<A> and (<right>)) ¦ <R> only (<right>) ¦ <S> max 1 ¦ <R> value <c> ¦ <rareR>
    rareR  {<c>} ¦ <S> Self ¦ <S> min 2 <A> ¦ <S> max 1 <A> ¦ Nothing ¦ not (<left>) ¦ <S> exactly 1 <A>
    gci    DL[<left> SubClassOf <right>]
    axiom  <gci> ¦ <gci> ¦ <gci> ¦ <gci> ¦ <gci> ¦ <gci> ¦ DL[<roles>] ¦ DL[<roles>]
    roles  Transitive r ¦ Transitive r ¦ <S> SubPropertyOf r ¦ <S> SubPropertyOf <S> ¦ Functional <S> ¦ Symmetric <r>
    roles  <S> o <S> SubPropertyOf r ¦ r o <S> SubPropertyOf r ¦ <r> Domain <A> ¦ <r> Range <A> ¦ <rareP>
    rareP  DisjointProperties s, v ¦ Asymmetric s ¦ Irreflexive s ¦ Reflexive <r> ¦ <A> HasKey s ¦ InverseFunctional s
    assert DL[<A>](<c>) ¦ DL[<A>](<c>) ¦ DL[<A>](<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[<r>](<c>,<c>)
    assert DL[<r>](<c>,<c>) ¦ <rareA>
    rareA  DL[-<A>](<c>) ¦ DL[-<r>](<c>,<c>) ¦ DL[=](<c>,<c>) ¦ DL[!=](a,b) ¦ DL[<R> some <A>](<c>) ¦ DL[<R> only <A>](<c>)
    class  <A> ¦ <A> ¦ <A> ¦ <A> ¦ <left> ¦ <left> ¦ -<A>
    link   <r> ¦ <r> ¦ <R> ¦ <R> ¦ =
";

/// Axioms that compile into rules and seldom clash, as `run` needs under `tight`.
pub const COMPILABLE: &str = "
    names  ~ ¦ #unique_names.
    A      A ¦ B ¦ C ¦ D
    r      r ¦ s
    R      <r> ¦ <r> ¦ inverse <r>
    left   <A> ¦ <A> ¦ <A> and <A> ¦ <A> or <A> ¦ <R> some <A> ¦ <R> some (<left>) ¦ <R> value <c>
    right  <A> ¦ <A> ¦ <A> ¦ <R> some <A> ¦ <R> some <A> ¦ <R> only <A>
    axiom  DL[<left> SubClassOf <right>] ¦ DL[<left> SubClassOf <right>] ¦ DL[<left> SubClassOf <right>] ¦ DL[<other>]
    other  Transitive r ¦ s SubPropertyOf <R> ¦ <r> Range <A> ¦ C and D SubClassOf Nothing
    assert DL[<A>](<c>) ¦ DL[<A>](<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[<r>](<c>,<c>) ¦ DL[=](<c>,<c>)
";

/// Existentials whose witnesses meet each other and the named individuals.
pub const WITNESSES: &str = "
    names  ~ ¦ #unique_names.
    A      A ¦ B ¦ C
    r      s ¦ s ¦ v
    R      <r> ¦ <r> ¦ inverse <r>
    left   <A> ¦ <A> ¦ <A> ¦ <A> and <A> ¦ <R> some <A>
    axiom  DL[<A> SubClassOf <R> some <A>] ¦ DL[<A> SubClassOf <R> some <A>] ¦ DL[<A> SubClassOf <R> some (<R> some <A>)]
    axiom  DL[<left> SubClassOf <R> only <A>] ¦ DL[<left> SubClassOf <A>] ¦ DL[<A> SubClassOf <R> max 1 <A>]
    axiom  DL[Functional <R>] ¦ DL[s SubPropertyOf <R>] ¦ DL[<R> SubPropertyOf r] ¦ DL[<rareW>]
    rareW  Transitive r ¦ r some <A> SubClassOf <A> ¦ <A> and <A> SubClassOf Nothing ¦ <A> SubClassOf <R> value a
    rareW  <R> o <R> SubPropertyOf r ¦ DisjointProperties s, v ¦ <A> SubClassOf <R> min 2 <A> ¦ <A> SubClassOf s Self
    assert DL[<A>](<c>) ¦ DL[<r>](<c>,<c>)
    class  <A> ¦ <A> ¦ <R> some <A> ¦ <R> some (<left>) ¦ r some <A> ¦ -<A>
    link   <r> ¦ <r> ¦ r ¦ =
";

/// Disjunction, and the queries that need reasoning by cases.
pub const CASES: &str = "
    left   <R> only <A> ¦ not <A> ¦ <S> max 1
    right  <A> or <A> ¦ <A> or <A> ¦ <A> or (<right>) ¦ <S> max 2 ¦ {a, <c>}
    assert DL[<A> or <A>](<c>)
    class  <right> ¦ <right>
    link   -<r> ¦ !=
";

pub const DATA: &str = "
    header DL[DataProperty age]. <names> <domain>
    n      1 ¦ 2 ¦ 3
    range  xsd:integer ¦ xsd:integer[>= <n>] ¦ xsd:integer[<= <n>] ¦ xsd:integer[>= 2, <= 2]
    left   age some <range> ¦ age some <range> ¦ age some <range> ¦ age value <n> ¦ age min 2
    right  age some <range> ¦ age some <range> ¦ age only <range> ¦ age value <n> ¦ age max 1
    roles  Functional age ¦ age Domain <A> ¦ age Range <range> ¦ <A> HasKey age
    assert DL[age](<c>,<n>) ¦ DL[age](<c>,<n>) ¦ DL[age](<c>,<n>) ¦ DL[age](<c>,<n>)
    rule   <p>(X) :- d(X), <not>DL[<inputs>age](X,<n>)
    rule   <p>(X) :- d(X), <not>DL[<inputs><class>](X) ¦ <p>(X) :- d(X), <not>DL[<inputs><class>](X)
    rule   o(X,Y) :- d(X), d(Y), DL[<inputs><link>](X,Y)
";

/// The parts of dl-programs.
pub const INPUTS: &str = "
    update <fact> ¦ <fact> ¦ <fact> ¦ <assert> ¦ <assert> ¦ <assert> ¦ <assert> ¦ <axiom> ¦ <rule>
    p      p ¦ q ¦ t
    fact   <p>(<c>) ¦ <p>(<c>) ¦ e(<c>,<c>) ¦ e(<c>,<c>)
    not    not ~ ¦ ~
    input  <A> += <p> ¦ <A> += <p> ¦ <A> += <p> ¦ <A> += <p> ¦ <A> -= <p> ¦ <r> += e ¦ <r> += e ¦ <rareI>
    rareI  <r> -= e ¦ <A> ?= d ¦ <A> -= <p>
    inputs ~ ¦ <input>; ~ ¦ <input>; ~ ¦ <input>, <input>; ~
";

pub const DL: &str = "
    header <names> <domain>
    dl     DL[<inputs><class>](X)
    lit    <not><dl> ¦ <not><dl> ¦ <not><p>(X)
    rule   <p>(X) :- <dl> ¦ <p>(X) :- d(X), not <dl> ¦ <p>(X) :- d(X), <lit>, <lit> ¦ <p>(X) :- <dl>, <lit>
    rule   <p>(Y) :- e(X,Y), <lit> ¦ <p>(Y) :- e(X,Y), <not>DL[<inputs><link>](X,Y) ¦ <p>(X) :- d(X), not <p>(X)
    rule   <p>(X) :- <p>(Y), DL[<inputs><link>](X,Y) ¦ <p>(X) :- <dl> ¦ <rare>
    rare   <p>(X) :- d(X), <not>DL[<inputs><link>](X,_) ¦ z :- <not>DL[<inputs><class>](<c>)
    rare   <p>(a) :- <not>DL[<inputs><A> SubClassOf <A>] ¦ z :- <not>DL[<inputs>-(<A> SubClassOf <A>)]
    rare   <p>(X) :- d(X), <not>DL{<formula>} ¦ e(X,Y) :- DL[<inputs><link>](X,Y)
    formula <A>(X) | <A>(X) ¦ -<A>(X) & <A>(X) ¦ <A>(X) | -<r>(X,<c>) ¦ (<A>(X) | <A>(<c>)) & [<left>](X)
";

/// Rules that list what the ontology entails.
pub const PROBES: &str = "
    header <names> <domain>
    rule   <p>(X) :- DL[<inputs><class>](X) ¦ <p>(X) :- DL[<A>](X) ¦ o(X,Y) :- DL[<inputs><link>](X,Y)
    rule   a(X) :- DL[A](X) ¦ b(X) :- DL[B](X) ¦ c(X) :- DL[C](X) ¦ l(X,Y) :- DL[<r>](X,Y)
";

/// What only `solve` takes.
pub const DL_GUESSES: &str = "
    input  <A> ?= <p> ¦ <A> ?= <p>
    rule   p(X) :- d(X), not q(X) ¦ q(X) :- d(X), not p(X) ¦ <p>(X) | <p>(X) :- d(X), <lit> ¦ {<p>(X)} :- d(X)
    rule   :- d(X), <lit>, <lit>, <lit> ¦ {<p>(X)} :- <dl>
    rule   :- #count{X : <dl>} = 1 ¦ 1 {<p>(X) : <dl>} 1 ¦ o :- #count{X : d(X), <lit>} >= 2
";

/// Rules over shared classes.
pub const SHARED: &str = "
    header <semantics> <names> <domain> <shared>
    shared ~ ¦ #shared A/1. ¦ #shared A/1. #shared B/1.
    update <fact> ¦ <fact> ¦ <fact> ¦ <assert> ¦ <assert> ¦ <assert> ¦ <assert> ¦ <axiom> ¦ <rule>
    p      p ¦ A ¦ B ¦ A ¦ B
    fact   <p>(<c>)
    not    not ~ ¦ ~
    lit    <not><p>(X) ¦ <not><p>(X)
    rule   <p>(X) :- d(X), not <p>(X) ¦ <p>(X) :- d(X), not <p>(X) ¦ <p>(X) :- <p>(X) ¦ <p>(X) :- d(X), <lit>, <lit>
    rule   <p>(X) :- <p>(X), <lit> ¦ <p>(X) :- d(X), <not><p>(<c>)
";

pub const SHARED_LINKS: &str = "
    fact   e(<c>,<c>) ¦ s(<c>,<c>)
    rule   <p>(Y) :- e(X,Y), <lit> ¦ s(X,Y) :- e(X,Y), <lit> ¦ <p>(Y) :- s(X,Y), <lit> ¦ q(X) :- d(X), <lit>
";

pub const SHARED_QUERIES: &str = "
    lit    <not>DL[<class>](X)
    cond   <not>DL[<class>](U)
    rule   <p>(X) :- DL[<class>](X) ¦ <p>(X) :- d(X), d(Y), <not>DL[<link>](X,Y), <p>(Y)
";

pub const CONSTRAINTS: &str = "rule :- d(X), <lit>, <lit>, <lit>";
pub const MKNF: &str = "semantics #semantics mknf.\n p C";
pub const FOL: &str = "
    semantics #semantics fol.
    lit    <not>DL{<formula>}
    formula <A>(X) | <A>(X) ¦ -<A>(X) & <A>(X) ¦ -<A>(X) | <A>(<c>)
";
pub const TIGHT: &str = "semantics #semantics tight.\n p C";
pub const DISJUNCTIONS: &str = "rule <p>(X) | <p>(X) :- d(X), <lit> ¦ <p>(X) | <p>(X) :- <p>(X)";

/// Under `tight` each dl-atom adds atoms to guess, so a case keeps to one class expression.
pub const TIGHT_QUERY: &str = "
    semantics #semantics tight.
    the-class <class>
    query  <the-class>
    lit    <not>DL[<query>](X) ¦ <not>DL[<query>](X)
    rule   <p>(X) :- DL[<query>](X) ¦ <p>(X) :- d(X), not DL[<query>](X) ¦ <p>(X) :- d(X), <not>DL[<query>](<c>)
    cond   <not>DL[<query>](U)
";
pub const SECOND_QUERY: &str = "the-other <class>\n query <the-other>";

/// A property's dl-atom adds as many atoms as two classes do.
pub const TIGHT_LINK_QUERIES: &str = "
    semantics #semantics tight.
    the-link  <r>
    lit    <not>DL[<the-link>](X,<c>) ¦ <not>DL[<the-link>](X,X)
    rule   <p>(X) :- DL[<the-link>](X,Y), <not><p>(Y) ¦ <p>(Y) :- <p>(X), d(Y), <not>DL[<the-link>](X,Y)
    rule   <p>(X) :- d(X), <not>DL[<the-link>](X,_)
";

/// The dl-atoms that `run` takes under `tight`, in any number.
pub const COMPILED_QUERIES: &str = "
    lit    <not>DL[<left>](X) ¦ <not>DL[<A>](X)
    rule   <p>(X) :- DL[<left>](X) ¦ <p>(X) :- d(X), not DL[<left>](X) ¦ <p>(X) :- DL[<R>](X,Y), <not><p>(Y)
    rule   <p>(Y) :- e(X,Y), <not>DL[<R>](X,Y)
    cond   <not>DL[<left>](U)
";

/// Aggregates over shared atoms. Nothing below reads `t` or `z`, so they are not recursive.
pub const SHARED_AGGREGATES: &str = "
    cond   <not><p>(U) ¦ <not><p>(U)
    among  <p>(U) ¦ d(U), <cond> ¦ d(U), <cond> ¦ <p>(U), <cond>
    agg    #count{U : <among>} ¦ #count{U : <among>; U : <among>} ¦ #sum{2,U : <among>; -1,U : <among>}
    test   = 1 ¦ != 1 ¦ < 2 ¦ >= 2 ¦ > 0 ¦ = 0
    high   z :- <not><agg> <test> ¦ t(X) :- d(X), <lit>, <not><agg> <test> ¦ :- <p>(<c>), <agg> <test>
    high   t(X) :- d(X), #count{U : <among>, U != X} <test> ¦ t(X) :- d(X), <extreme>{U : <among>} = X
    extreme #min ¦ #max
    update <high>
";

/// Choice among shared atoms, with the conditions of [`SHARED_AGGREGATES`].
pub const SHARED_CHOICES: &str = "
    choice {<p>(X)} :- d(X) ¦ {<p>(X)} :- d(X), <lit> ¦ {<p>(X); <p>(X)} 1 :- d(X) ¦ 1 {<p>(X); <p>(X)} :- <p>(X)
    choice 1 {<p>(U) : <among>} 1 ¦ {<p>(U) : <among>} 1 :- <not><p>(<c>) ¦ 1 {<p>(U) : d(U); <p>(<c>)} 2
    update <choice>
";

/// Aggregates that decide shared atoms. With an equality `g` would depend on the ontology, and they on themselves.
pub const AGGREGATES_BELOW: &str = "
    semantics <chosen> #unique_names.
    high   <p>(X) :- d(X), <not>#count{U : g(U)} <test> ¦ <p>(X) :- d(X), #max{U : d(U), <not>g(U)} = X
    high   <p>(X) :- d(X), <lit>, #sum{1,U : g(U); -1,U : d(U), not g(U)} <test>
    fact   g(<c>) ¦ g(<c>)
    choice {g(X)} :- d(X) ¦ {g(X)} :- d(X)
    chosen #semantics mknf. ¦ #semantics fol. ¦ #semantics tight.
";
