"""A short random walk, which takes every kind of action. walk.py says how to take long ones."""

from tests.browser.walk import serving_a_method, walk


def test_after_each_action_all_parts_of_the_page_describe_one_run(browser, tmp_path):
    first = [
        "step",
        "what_if",
        "step",
        "branch",
        "keep",
        "pin",
        "pick",
        "reload",
        "choose_samples",
        "upload",
        "upload",
        "drop",
        "bring_a_rule",
    ]
    with serving_a_method(tmp_path) as server:
        taken = walk(browser, server, seed=1, actions=35, first=first)
    assert taken.keys() >= {*first, "edit"}
