"""For each program, the lines that make it write an ideal I to a file that is read here.

A script can do more than any reader understands, so every refusal of one ends with these.
"""

RECIPES = {
    "Magma": """
P := Generic(I); K := BaseRing(P); q := Sprint(#K); SetColumns(0);
if Degree(K) gt 1 then
    AssignNames(~K, ["gen"]); U<gen> := PolynomialRing(PrimeField(K));
    q := Sprintf("GF(%o, %o)", #K, U!Eltseq(DefiningPolynomial(K, PrimeField(K))));
end if;
X := [P.k : k in [1..Rank(P)]]; B := Basis(I); names := Sprint(X);
if Type(P) eq RngMPolBool then q cat:= "\\n" cat &cat[Sprintf("%o^2 + %o,", v, v) : v in X]; end if;
PrintFile("system.ms", &cat Split(names[2..#names - 1]) cat "\\n" cat q : Overwrite := true);
for f in B do PrintFile("system.ms", Sprint(f) cat ","); end for;
""",
    "Singular": """
short = 0; list ring_ = ringlist(basering); string field_ = charstr(basering);
if (npars(basering)) {
    field_ = sprintf("GF(%s^%s, %s)", ring_[1][1], max(pardeg(minpoly), 1), string(minpoly));
}
write(":w system.ms", varstr(basering), field_, string(I) + "," + string(ideal(basering)));
""",
    "Sage": """
P = I.ring(); K = P.base_ring(); F = list(I.gens())
if hasattr(P, "cover_ring"):
    F = [f.lift() if hasattr(P, "lift") else f for f in F] + list(P.defining_ideal().gens())
    P = P.cover_ring()
q = "QQ" if K is QQ else f"ZZ/{K.order()}"
if K.characteristic() not in (0, K.order()):
    q = f"GF({K.order()}, {K.modulus().change_variable_name(str(K.gen()))})"
with open("system.ms", "w") as out:
    print(",".join(P.variable_names()), q, ",\\n".join(map(str, F)), sep="\\n", file=out)
""",
    "Macaulay2": """
P = ambient ring I; K = coefficientRing P; F = (lift(I, P))_*
q = if instance(K, GaloisField) then "GF(" | K.order | ", " | toString (ideal ambient K)_0 | ")" else
    if char K == 0 then "QQ" else "ZZ/" | char K
"system.ms" << demark("\\n", {demark(",", toString \\ gens P), q, demark(",", toString \\ F)}) << close
""",
    "OSCAR": """
P = parent(gens(I)[1]); K = coefficient_ring(P)
named(f) = replace(string(f), r"[A-Za-z]\\w*" => string(gen(K)))
q = degree(K) == 1 ? order(K) : "GF($(order(K)), $(named(defining_polynomial(K))))"
write("system.ms", join(gens(P), ",") * "\\n$q\\n" * join(gens(I), ",\\n"))
""",
    "Maple": """
out := fopen("system.ms", WRITE):  # for a list F of polynomials in the list X of variables, modulo p
fprintf(out, "%q\\n%d\\n%q\\n", op(X), p, op(expand(F))): fclose(out):
""",
    "Mathematica": """
(* for a list F of polynomials in the list X of variables, modulo p *)
Export["system.ms", {StringRiffle[X, ","], p,
    StringRiffle[ToString[#, InputForm] & /@ Expand[F], ","]}, "Lines"]
""",
    "CoCoA": """
out := OpenOFile("system.ms"); X := sprint(indets(RingOf(I)));
println substring(X, 2, len(X) - 2), "\\n", characteristic(RingOf(I)), "\\n", gens(I) on out; close(out);
""",
    "GAP": """
# for a list F of polynomials in the list V of variables, over a prime field GF(p)
PrintTo("system.ms", JoinStringsWithSeparator(List(V, String)), "\\n", p, "\\n", JoinStringsWithSeparator(
    List(F, f -> ReplacedString(String(f), Concatenation("Z(", String(p), ")"), String(IntFFE(Z(p)))))));
""",
    "SymPy": """
import solvdeg  # for a list F of polynomials in the list X of symbols, modulo p
with open("system.ms", "w") as out:
    out.write(solvdeg.format_system(solvdeg.System(F, X, p), "msolve"))
""",
}


def with_recipe(cause: str, language: str) -> str:
    lines = RECIPES[language].rstrip().replace("\n", "\n    ")
    ideal = "" if "for a list F" in lines else ", whose ideal is I here,"
    return f"{cause}\nTo have {language} write the system{ideal} to a file that solvdeg reads, add:{lines}"
