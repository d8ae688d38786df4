import pytest

from sverige_sim.errors import InputError


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lambda sim: sim.persons.agee", r"mine\.py, line 2: AttributeError: .*agee"),
        ("id, welcome=lambda sim, rows: 1 / 0", r"mine\.py, line 2: ZeroDivisionError"),
        ("id, columns=[Column('moves', bool)]", "the model has a column moves"),
        ("id, columns=[Column('weight', float)]", "the model has a column weight"),
        ("id, outputs={'ages': lambda sim: sim.persons.age}", "ages must be one number"),
    ],
)
def test_a_fault_in_a_users_module_is_named(simulate, tmp_path, arguments, message):
    path = tmp_path / "mine.py"
    path.write_text(f"from sverige_sim import Column, Module\nMODULE = Module('mine', {arguments})\n")
    with pytest.raises(InputError, match=message):
        simulate("trend", f"modules={path}", scale=0.001)
