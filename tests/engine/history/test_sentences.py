from monitor.engine.history.sentences import conclusion


def test_a_machine_that_has_only_just_come_has_no_figure_to_its_name():
    row = {"failures": 0, "operating_hours": 1.16e-9, "mtbf_lower_hours": 3.9e-10}
    assert conclusion(row, []) == "No failures in less than a minute of running."
