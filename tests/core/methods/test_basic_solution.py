import numpy as np
import pytest
import scipy.linalg

from cecm_core.methods.basic_solution import basic_solution


def as_in_the_paper(jacobian, right):
    """Section 5.2 word for word: the truncated SVD, and then MATLAB's backslash."""
    left, singular, rows = np.linalg.svd(jacobian, full_matrices=False)
    rank = int((singular > 1e-10 * np.linalg.norm(singular)).sum())
    columns = scipy.linalg.qr(rows[:rank], pivoting=True)[2][:rank]
    solution = np.zeros(jacobian.shape[1])
    solution[columns] = np.linalg.solve(rows[:rank, columns], left[:, :rank].T @ right / singular[:rank])
    return solution


@pytest.mark.parametrize(("equations", "unknowns"), [(1, 1), (1, 4), (4, 1), (9, 9), (20, 45), (45, 20)])
@pytest.mark.parametrize("smallest", [0.5, 1e-6, 1e-13, 0])
def test_the_step_is_the_papers(equations, unknowns, smallest):
    random = np.random.default_rng(equations + unknowns)
    left, singular, rows = np.linalg.svd(random.normal(size=(equations, unknowns)), full_matrices=False)
    singular[1 + len(singular) // 2 :] = smallest
    jacobian, right = left * singular @ rows, random.normal(size=equations)
    found, expected = basic_solution(jacobian.T, right), as_in_the_paper(jacobian, right)
    assert np.array_equal(found != 0, expected != 0)
    assert np.linalg.norm(found - expected) < 1e-7 * np.linalg.norm(expected)


def test_a_zero_jacobian_gives_no_step():
    assert not basic_solution(np.zeros((3, 2)), np.ones(2)).any()
