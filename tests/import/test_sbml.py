"""SBML models, imported and then run, against closed forms."""

import ast
import math

import pytest
from pytest import approx
from support import BUILD, saltus

pytestmark = pytest.mark.skipif(
    not (BUILD / "bin/saltus-import-sbml").exists(), reason="built without libSBML"
)

OPERATORS = {"Add": "plus", "Sub": "minus", "USub": "minus", "Mult": "times", "Div": "divide", "Pow": "power"}
OPERATORS |= {
    "Lt": "lt",
    "LtE": "leq",
    "Gt": "gt",
    "GtE": "geq",
    "Eq": "eq",
    "And": "and",
    "Or": "or",
    "Not": "not",
}
SYMBOL = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/{0}">{0}</csymbol>'
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'


def content(node):
    """MathML for a Python expression. The model's own functions have capitals."""

    def apply(head, operands):
        return f"<apply>{head}{''.join(map(content, operands))}</apply>"

    match node:
        case ast.Constant(value):
            return f"<{str(value).lower()}/>" if isinstance(value, bool) else f"<cn>{value:.30f}</cn>"
        case ast.Name("time" | "avogadro" as name):
            return SYMBOL.format(name)
        case ast.Name(name):
            return f"<{name}/>" if name in ("infinity", "notanumber") else f"<ci>{name}</ci>"
        case ast.Call(ast.Name(name), operands):
            special = SYMBOL.format(name) if name in ("delay", "rateOf") else f"<{name}/>"
            return apply(f"<ci>{name}</ci>" if name[0].isupper() else special, operands)
        case ast.IfExp(test, yes, no):
            return tag("piecewise", tag("piece", content(yes), content(test)), tag("otherwise", content(no)))
        case ast.Lambda(ast.arguments(args=names), body):
            return (
                "<lambda>"
                + "".join(f"<bvar><ci>{own.arg}</ci></bvar>" for own in names)
                + content(body)
                + "</lambda>"
            )
        case ast.BinOp(a, operator, b) | ast.Compare(a, [operator], [b]):
            operands = [a, b]
        case ast.UnaryOp(operator, a):
            operands = [a]
        case ast.BoolOp(operator, operands):
            pass
    return apply(f"<{OPERATORS[type(operator).__name__]}/>", operands)


def tag(element, *children, formula=None, **attributes):
    if formula is not None:
        body = content(ast.parse(str(formula), mode="eval").body)
        children = (tag("math", body, xmlns="http://www.w3.org/1998/Math/MathML"), *children)
    pairs = "".join(
        f' {key}="{str(value).lower() if isinstance(value, bool) else value}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{element}{pairs}>{''.join(children)}</{element}>\n"


def compartment(name="cell", size=2, constant=True):
    return "Compartments", tag("compartment", id=name, size=size, constant=constant)


def species(name, **given):
    usual = {
        "compartment": "cell",
        "hasOnlySubstanceUnits": False,
        "boundaryCondition": False,
        "constant": False,
    }
    return "Species", tag("species", id=name, **usual | given)


def parameter(name, value=None, constant=False):
    return "Parameters", tag("parameter", id=name, value=value, constant=constant)


def rule(kind, variable, formula):
    return "Rules", tag(f"{kind}Rule", variable=variable, formula=formula)


def initial(symbol, formula):
    return "InitialAssignments", tag("initialAssignment", symbol=symbol, formula=formula)


def function(name, formula):
    return "FunctionDefinitions", tag("functionDefinition", id=name, formula=formula)


def reaction(name, law, reactant=None, product=None, stoichiometry=1, local="", **more):
    sides = [
        tag(f"listOf{side}", tag("speciesReference", species=own, stoichiometry=count, constant=True))
        for side, own, count in [("Reactants", reactant, 1), ("Products", product, stoichiometry)]
        if own
    ]
    return "Reactions", tag(
        "reaction", *sides, tag("kineticLaw", local, formula=law), id=name, reversible=False, **more
    )


def event(trigger, delay=None, priority=None, at_trigger=True, initially=True, persistent=True, **assigned):
    parts = [tag("trigger", formula=trigger, initialValue=initially, persistent=persistent)]
    parts += [
        tag(kind, formula=own) for kind, own in [("priority", priority), ("delay", delay)] if own is not None
    ]
    assignments = (tag("eventAssignment", variable=name, formula=value) for name, value in assigned.items())
    return "Events", tag(
        "event", *parts, tag("listOfEventAssignments", *assignments), useValuesFromTriggerTime=at_trigger
    )


def lists(*parts):
    kinds = dict.fromkeys(kind for kind, _ in parts)
    return "".join(tag(f"listOf{kind}", *(text for own, text in parts if own == kind)) for kind in kinds)


def document(*parts, version=2, package="", inside="", after="", **model):
    head = f'xmlns="http://www.sbml.org/sbml/level3/version{version}/core" level="3" version="{version}"'
    body = tag("model", lists(*parts), inside, **model) + after
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml {head} {package}>\n{body}</sbml>'


@pytest.fixture
def convert(tmp_path):
    def convert(text, encoding="utf-8"):
        (tmp_path / "m.xml").write_text(text, encoding=encoding)
        return saltus("import", tmp_path / "m.xml")

    return convert


@pytest.fixture
def end_of(convert, simulate):
    """The states and outputs at t = 10."""

    def end_of(*parts, text=None, flags=(), **more):
        imported = convert(text or document(*parts, **more))
        assert imported.returncode == 0, imported.stderr
        done = simulate(imported.stdout, *flags)
        assert done.status == 0 and done.result["t"] == 10, imported.stdout + done.stderr
        return done.result["state"] | done.result["outputs"]

    return end_of


DECAY = compartment(), species("A", initialConcentration=3), species("B", initialAmount=0)
CLOCK = parameter("x", 0), rule("rate", "x", 1)


def test_reactions_move_amounts_at_rates_that_read_concentrations(end_of):
    local = tag("listOfLocalParameters", tag("localParameter", id="k", value=0.2))
    end = end_of(*DECAY, parameter("k", 99, True), reaction("R", "k*A", "A", "B", 2, local))
    left = 6 * math.exp(-1)
    assert (end["A"], end["A_concentration"], end["B"]) == approx((left, left / 2, 2 * (6 - left)))


def test_conversion_factors_and_boundary_species(end_of):
    parts = [
        compartment(),
        species("A", initialAmount=4, boundaryCondition=True, hasOnlySubstanceUnits=True),
        species("B", initialAmount=0),
        species("C", initialAmount=0, conversionFactor="own"),
        parameter("common", 3, True),
        parameter("own", 5, True),
    ]
    end = end_of(
        *parts, reaction("R", "A", "A", "B"), reaction("S", "R", "A", "C"), conversionFactor="common"
    )
    assert (end["B"], end["C"], end["A_concentration"]) == approx((120, 200, 2))


def test_a_growing_compartment_dilutes_unless_a_rule_gives_the_concentration(end_of):
    contents = [species(name, initialConcentration=3) for name in ("kept", "rising", "held")]
    rules = rule("rate", "cell", 1), rule("rate", "rising", 0.5), rule("assignment", "held", 7)
    end = end_of(compartment(constant=False), *contents, *rules)
    assert (end["kept_concentration"], end["rising"], end["held"]) == approx((0.5, 8 * 12, 7 * 12))


def test_tiny_amounts_are_accurate_beside_large_values(end_of):
    end = end_of(compartment(size=1e-15), *DECAY[1:], *CLOCK, reaction("R", "cell*A", "A", "B"))
    assert end["A_concentration"] == approx(3 * math.exp(-10), rel=1e-5)


def test_initial_assignments_follow_what_they_read(end_of):
    parts = [*DECAY, parameter("p"), parameter("q", constant=True), parameter("y"), rule("rate", "A", 0)]
    parts += [
        rule("assignment", "y", "A + time"),
        initial("q", "2*y"),
        initial("p", "q + 1"),
        rule("rate", "p", "q"),
    ]
    assert end_of(*parts)["p"] == approx(67)
    assert end_of(*parts, flags=["--set", "parameters.A_initial=2"])["p"] == approx(23)


def test_algebraic_rules_are_matched_to_their_unknowns(end_of):
    unknowns = parameter("u", 1), parameter("w", 1), parameter("z"), parameter("s"), initial("z", "s")
    rules = (
        rule("algebraic", None, "u + w - x"),
        rule("algebraic", None, "u**3 + u - x"),
        rule("algebraic", None, "2*s - 8"),
    )
    end = end_of(*CLOCK, *unknowns, *rules, rule("rate", "z", 1))
    assert (end["u"], end["w"], end["z"]) == approx((2, 8, 14))


FORMULAS = {
    "2**-x**2 - -x": 2**-100 + 10,
    "(-2)**2 - (x - 1) - 3/(x*2)*(4/x)": 4 - 9 - 0.06,
    "sec(x) + coth(x) + arccot(x) + arcsech(1/x)": 1 / math.cos(10)
    + 1 / math.tanh(10)
    + math.atan(0.1)
    + math.acosh(10),
    "log(x) + ln(x) + root(x) + factorial(ceiling(x/3))": 1 + math.log(10) + math.sqrt(10) + 24,
    "quotient(-x, 3) + 10*rem(-x, 3) + max(x) + min(1, 2, x)": -3 - 10 + 10 + 1,
    "(1 if xor(x > 1, x > 2, x > 3) else 2) + (10 if implies(x > 20, False) else 20)": 11,
    "(1 if lt(1, x, 5) else 2) + (10 if x else 20) + (x > 1) + plus() + times()": 14,
    "(1 if x < infinity else 2) + (10 if x < notanumber else 20)": 21,
    "Twice(Twice(x)) + Pick(x > 1, 3) + Speed(x) + Two()": 46,
    "avogadro/1e23": 6.02214179,
}


def test_formulas(end_of):
    parts = [
        function("Twice", "lambda t: 2*t"),
        function("Pick", "lambda c, a: a if c else 0"),
        function("Speed", "lambda a: rateOf(a)"),
        function("Two", "lambda: 2"),
    ]
    for k, formula in enumerate(FORMULAS):
        parts += [parameter(f"y{k}"), rule("assignment", f"y{k}", formula)]
    end = end_of(*parts, *CLOCK)
    assert {formula: end[f"y{k}"] for k, formula in enumerate(FORMULAS)} == approx(FORMULAS)


def test_ids_keep_their_names_unless_saltus_reserves_them(end_of):
    parts = [
        part
        for k, name in enumerate(["t", "t_", "pi", "null", "sum"])
        for part in (parameter(name, k), rule("rate", name, "t"))
    ]
    assert end_of(*parts) == {"t_2": 0, "t_": 1, "pi_": 2, "null": 3, "sum": 4}


@pytest.mark.parametrize(
    ("events", "y"),
    [
        ([event("x > 2", delay=3, y="x")], 2),
        ([event("x > 2", delay="x", at_trigger=False, y="x")], 4),
        ([event("x >= 0", y=1)], 0),
        ([event("x >= 0", initially=False, y=1)], 1),
        ([event("x > 0", y=1)], 1),
        ([event("x > 1 and x < 2", delay=3, y=1)], 1),
        ([event("x > 1 and x < 2", delay=3, persistent=False, y=1)], 0),
        ([event("sin(4*time) < 0", delay=5, at_trigger=False, y="y + 1")], 3),
        ([event("x > 1", priority=1, at_trigger=False, y="2*y"), event("x > 1", priority=2, y=3)], 6),
        ([event("x > 1", priority=1, y="y + 1"), event("x > 1", priority=2, y=3)], 1),
        ([event("x > 1 and y < 1", priority=1, persistent=False, y=7), event("x > 1", priority=2, y=3)], 3),
        ([event("x > 1", y=1), event("y == 1", y=5)], 5),
    ],
)
def test_events(end_of, events, y):
    assert end_of(*CLOCK, parameter("y", 0), *events)["y"] == approx(y)


def test_equal_priorities_are_taken_in_a_random_order(end_of):
    rivals = [event("x >= 0.01", priority=1, persistent=False, x=0, **{name: f"{name} + 1"}) for name in "ab"]
    end = end_of(*CLOCK, parameter("a", 0), parameter("b", 0), *rivals)
    assert end["a"] + end["b"] == approx(1000, abs=1)
    assert end["a"] == approx(500, abs=4 * math.sqrt(250))


def test_an_event_sets_a_concentration_and_a_new_size_keeps_the_amount(end_of):
    end = end_of(compartment(constant=False), *DECAY[1:], event("time > 1", B=5), event("time > 2", cell=4))
    assert (end["A_concentration"], end["B"]) == approx((1.5, 10))


def test_a_broken_constraint_is_a_jump(convert, simulate):
    imported = convert(document(*CLOCK, ("Constraints", tag("constraint", formula="x < 4"))))
    assert [(float(jump["t"]), jump["name"]) for jump in simulate(imported.stdout).jumps] == [
        (approx(4), "broken x < 4")
    ]


def test_submodels_are_flattened_also_from_other_files(end_of, tmp_path):
    (tmp_path / "part.xml").write_text(document(*CLOCK, id="part"))
    outside = '<comp:externalModelDefinition comp:id="part" comp:source="part.xml"/>'
    uses = "".join(
        f'<comp:submodel comp:id="{name}" comp:modelRef="part" {more}/>'
        for name, more in [("a", ""), ("b", 'comp:timeConversionFactor="k"')]
    )
    end = end_of(
        parameter("k", 4, True),
        package=COMP,
        inside=tag("comp:listOfSubmodels", uses),
        after=tag("comp:listOfExternalModelDefinitions", outside),
    )
    assert (end["a__x"], end["b__x"]) == approx((10, 2.5))


def test_level_2(end_of):
    product = tag("speciesReference", tag("stoichiometryMath", formula="time"), species="B")
    step = tag(
        "reaction",
        tag("listOfProducts", product),
        tag("kineticLaw", tag("listOfParameters", tag("parameter", id="k", value=3)), formula="k"),
        id="R",
    )
    clear = tag(
        "event",
        tag("trigger", formula="time > 8"),
        tag("listOfEventAssignments", tag("eventAssignment", variable="B", formula=0)),
    )
    body = lists(
        ("Compartments", tag("compartment", id="cell", size=2)),
        ("Species", tag("species", id="B", compartment="cell", initialAmount=0)),
        ("Reactions", step),
        ("Events", clear),
    )
    text = f'<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model>{body}</model></sbml>'
    assert end_of(text=text)["B"] == approx(1.5 * (100 - 64))


def test_level_1(end_of):
    text = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
      <listOfCompartments><compartment name="cell"/></listOfCompartments>
      <listOfSpecies><species name="A" compartment="cell" initialAmount="1"/></listOfSpecies>
      <listOfReactions><reaction name="R">
        <listOfReactants><speciesReference species="A" stoichiometry="1" denominator="2"/></listOfReactants>
        <kineticLaw formula="pow(A, 2)*log(exp(1))"/></reaction></listOfReactions></model></sbml>"""
    assert end_of(text=text)["A"] == approx(1 / 6)


def test_the_file_may_be_a_pipe_or_in_another_encoding(convert):
    text = document(*CLOCK, id="m", name="été")
    wanted = convert(text).stdout
    assert "flow:" in wanted and convert(text.replace("UTF-8", "UTF-16"), "utf-16").stdout == wanted
    assert saltus("import", "/dev/stdin", input=text).stdout == wanted.replace("m.xml", "stdin")


def test_a_gap_that_is_filled_gets_a_warning(convert):
    done = convert(document(compartment(size=None), species("A", initialConcentration=3)))
    assert done.returncode == 0 and "warning" in done.stderr and "'cell': it has no size" in done.stderr


FBC = 'xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version1" fbc:required="false"'
QUAL = 'xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" qual:required="true"'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (document(parameter("x", 1), rule("rate", "x", "delay(x, 1)")), "'x': delay() in an expression"),
        (document(*DECAY, reaction("R", "A", "A", "B", fast=True), version=1), "'R': fast reactions"),
        (document(*CLOCK, version=1, package=FBC), "fbc"),
        (document(*CLOCK, version=1, package=QUAL), "qual"),
        (document(parameter("x", 1), rule("rate", "x", "y")), "invalid SBML"),
        (
            document(parameter("x", 1), parameter("k"), rule("rate", "x", "k")),
            "'k': it is used, but has no value",
        ),
        (document(parameter("x"), rule("rate", "x", 1)), "no initial value"),
        (document(parameter("x", "INF"), rule("rate", "x", 1)), "an infinity"),
        (
            document(*CLOCK, parameter("u"), rule("algebraic", None, "u*u - 2"), initial("x", "u")),
            "nonlinear",
        ),
        (document(*CLOCK).replace("<sbml", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml'), "entities"),
        (document(*CLOCK, inside="<a>" * 2000 + "</a>" * 2000), "nested too deeply"),
        (document(*CLOCK)[:-20], "not valid XML"),
        ("<html/>", "<sbml>"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_is_not_supported_is_refused_by_name(convert, text, cause):
    done = convert(text)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and "m.xml:" in done.stderr, done.stderr
