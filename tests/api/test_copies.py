"""Results in the user's terms, where items have copies or sums have derived columns."""

import itertools

import nppc

STOCK = """
    let goods = table(name = ["nut", "bolt", "pin"], weight = [2, 5, 7], stock = [5, 2, 1])
    choose pack from goods with copies = goods.stock
    require sum(pack) == 16 and count(g.weight > 2 for g in pack) == 2
"""


def test_a_part_names_each_item_once_with_its_quantity():
    result = nppc.run(nppc.loads(STOCK + "require goods[2] not in pack"), "exact")
    assert result.to_dict()["parts"]["pack"] == {
        "indices": [0, 1],
        "items": ["nut", "bolt"],
        "quantities": [3, 2],
        "sum": 16,
        "totals": {"weight": 16, "stock": 19},
    }
    assert [line.split() for line in str(result).splitlines()[1:4]] == [
        ["pack", "#0", "3", "nut", "2", "5"],
        ["#1", "2", "bolt", "5", "2"],
        ["total", "5", "16"],
    ]


def test_quantities_appear_exactly_when_the_program_has_copies():
    constraint = "\nrequire sum(x * x for x in s) == 9"
    plain, single = (
        nppc.run(nppc.loads(f"choose s from [2, 3]{copies}{constraint}"), "exact").to_dict()[
            "parts"
        ]["s"]
        for copies in ("", " with copies = 1")
    )
    assert plain == {"indices": [1], "items": [3], "sum": 3}
    assert single == plain | {"quantities": [1]}


def test_each_quantity_has_one_code():
    compiled = nppc.compile(nppc.loads(STOCK), "grover(iterations = 1)")
    decoded = [compiled.decode("".join(bits)) for bits in itertools.product("01", repeat=6)]
    packs = [parts["pack"] for parts in decoded if parts is not None]
    contents = [dict(zip(pack["indices"], pack["quantities"], strict=True)) for pack in packs]
    found = sorted(tuple(quantities.get(item, 0) for item in range(3)) for quantities in contents)
    assert found == list(itertools.product(range(6), range(3), range(2)))
