"""Scripts as users write them. Each has the system x² − 2y, xy + 3 over GF(31), and leaves no doubt."""

MAGMA = 'K := GF(31); P<x,y> := PolynomialRing(K, 2, "grevlex");\n'
SINGULAR = "ring r = 31, (x,y), dp;\n"
M2 = "R = ZZ/31[x,y]\n"
SAGE = "K = GF(31)\nR.<x,y> = K[]\n"
OSCAR = 'using Oscar\nK = GF(31)\nR, (x, y) = polynomial_ring(K, ["x", "y"])\n'

SCRIPTS = [
    "clear;\n"
    + MAGMA
    + "F := [];\nAppend(~F, x^2 - K!2*y);\nF := Append(F, x*y + P!0x3);\nGroebnerBasis(F, 4);",
    MAGMA
    + "F := [P | ];\nF[2] := x*y + 3; F[1] := x^2 - 2*y;\nG, D := GroebnerBasis(F : Faugere, Dense := true);\n"
    'for g in G do print g; end for; if #G eq 1 then printf "%o; // one", G[1]; end if;',
    MAGMA
    + "F := [x^2 - 2*y]; G := F; Append(~G, x); F cat:= [x*y + 3]; /* GroebnerBasis(G); */ Variety(Ideal(F));",
    MAGMA + "c := [-2, 3]; m := [x^2, x*y]; GroebnerBasis([m[i] + c[i]*y^(2 - i) : i in [1..#m]]); quit; !",
    MAGMA
    + "I := ideal<P | x^2 = 2*y> + ideal<P | &*[P.i : i in [1..2]] + &+[1, 2]>; Groebner(I); Variety(I);",
    MAGMA
    + "f := x^2; for i := 1 to 4 by 2 do f -:= y; end for; V := [x, y]; s := [3, 5]; F := [f, x*y + 3];",
    SINGULAR + "ideal I; I[2] = xy+3; I[1] = x2-2y; option(redSB); I = std(I); I; vdim(I); exit; !",
    SINGULAR + "ideal I; I[size(I)+1] = x2-2y; I[size(I)+1] = xy+3; int t = timer; slimgb(I); timer - t;",
    SINGULAR
    + 'poly f(1..2); f(1) = x2; int i; for (i = 1; i <= 2; i++) { f(1) = f(1) - y; }\n"std(f); // ";\nf(2) = xy+3; ideal I = f(1..2);',
    SINGULAR + "ideal I = x2-2y; I = I + ideal(2x2-4y, 0); poly f = xy + 6/2; std(I, f);",
    SINGULAR + "ideal I = x^2 - 1/2*2y^1*2; I = I, x*y + 7 div 2; groebner(I);",
    "restart\n"
    + M2
    + "L = {x^2, x*y} + {-2*y, 3}\nI = ideal L\ngens gb(I, Strategy => LongPolynomial)\nend\nI = ideal x",
    M2
    + "L = {}\nL = append(L, x^2 - 2_R*y) -- ideal(y)\nL = L | {product gens R + 3}\nG = time gb ideal L;\n<< gens G << endl",
    "R = GF(31)[x_0..x_1]\nc = {-2*x_1, 3}\nI = ideal apply(2, i -> x_0*x_i + c#i)\nI = ideal gens gb I",
    M2
    + 'I = ideal(x^2 - 2*y); for i from 3 to 3 do I = I + ideal(x*y + i)\ngroebnerBasis(I, Strategy => "F4")',
    M2 + "f_1 = x^2 - 2*y; f_2 = x*y + 3\nmy_ideal = ideal for i from 1 to 2 list f_i",
    SAGE + "F = []\nG = F\nG.append(x^2 - 2*y)\nF += [x*y + K(3)]\n'''\nF.append(x)\n'''\nsol = (3, 5)",
    SAGE
    + "F = [0] * 2\nfor i, c in enumerate([-2*y, 3]):\n    F[i] = x * R.gen(i)\n    F[i] += c\nB = ideal(F).groebner_basis()\n"
    "for g in B:\n    print(f'{g.degree()}: {g}')\nif len(B) > 1: print('%d' % len(B))",
    SAGE + "I = R.ideal(x^2 - 2*y)\nprint((I + [R('x*y + 3')]).groebner_basis(prot=True))",
    "R = PolynomialRing(GF(0x1f), ['x%d' % i for i in range(2)])\nv = R.gens()\nI = [v[0]*u + c for u, c in zip(v, (-2*v[-1], 3))] * R",
    SAGE + "V = [x, y]\nkey = K(7)^2\nf1 = x^2 - 2*y\nf2 = prod(V) + sum(k for k in [1..2])",
    OSCAR
    + "I = ideal(R, [x^2 - 2y, x*y + K(3)]) #= ideal(x) =#\nG = groebner_basis(I; ordering = degrevlex(R), complete_reduction = true)",
    OSCAR
    + 'F = elem_type(R)[]\npush!(F, x^2 -\n 2*y)\nappend!(F, [x*y + 6//2])\n@time groebner_basis_f4(ideal(F))\nprintln("$F")',
    "R, x = polynomial_ring(GF(31), :x => 1:2)\nc = [-2x[2], 3]\nI = ideal([x[1]*x[i] + c[i] for i in 1:2])",
    "using Groebner, Nemo\nR, x = polynomial_ring(GF(ZZ(31)), 2)\nF = []\nfor f in (x[1]^2 - 2x[2], x[1]*x[2] + 3)\n  F = [F; f]\nend\ngroebner(F)",
]
