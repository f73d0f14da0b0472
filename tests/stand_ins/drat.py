"""A plain DRAT checker, which shares nothing with acpp or the solvers. For small proofs."""


def refutes(formula, proof):
    """`formula` is DIMACS text, and `proof` text or binary DRAT."""
    lines = (line for line in formula.splitlines() if line[:1] not in ("c", "p"))
    clauses = list(_split(map(int, " ".join(lines).split())))
    for deleted, lemma in _steps(proof):
        if deleted:
            same = [clause for clause in clauses if set(clause) == set(lemma)]
            if same and len(lemma) > 1:
                clauses.remove(same[0])
            continue
        if not (_implied(clauses, lemma) or _blocked(clauses, lemma)):
            return False
        clauses.append(lemma)
    return _implied(clauses, [])


def _split(numbers):
    clause = []
    for number in numbers:
        if number:
            clause.append(number)
        else:
            yield clause
            clause = []


def _steps(proof):
    if b"\0" not in proof:
        for line in proof.decode().splitlines():
            yield line.startswith("d"), list(map(int, line.removeprefix("d").split()))[:-1]
        return
    for step in proof.split(b"\0")[:-1]:
        lemma, number, shift = [], 0, 0
        for byte in step[1:]:
            number, shift = number | (byte & 127) << shift, shift + 7
            if byte < 128:
                lemma.append(-(number >> 1) if number & 1 else number >> 1)
                number = shift = 0
        yield step[:1] == b"d", lemma


def _implied(clauses, lemma):
    """By unit propagation from its negation."""
    true, size = {-literal for literal in lemma}, -1
    if any(literal in true for literal in lemma):
        return True
    while size != len(true):
        size = len(true)
        for clause in filter(true.isdisjoint, clauses):
            free = {literal for literal in clause if -literal not in true}
            if not free:
                return True
            true |= free if len(free) == 1 else set()
    return False


def _blocked(clauses, lemma):
    """Are all resolvents on its first literal implied?"""
    partners = (clause for clause in clauses if lemma and -lemma[0] in clause)
    resolvents = (lemma + [x for x in clause if x != -lemma[0]] for clause in partners)
    return bool(lemma) and all(_implied(clauses, resolvent) for resolvent in resolvents)
