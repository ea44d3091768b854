"""Real nbgrader runs on good, blank, mistaken and dishonest copies of the assignments."""

import copy
import pickle

import nbformat
import pandas as pd
import pytest
from nbgrader.api import Gradebook

from scripts import ROOT
from scripts.coursework import nbgrader, release

SOURCES = {
    path.stem: nbformat.read(path, as_version=4)
    for path in sorted(ROOT.glob("coursework/source/*/*.ipynb"))
}
TASKS = {
    cell.metadata.nbgrader.grade_id: (name, cell.source)
    for name, notebook in SOURCES.items()
    for cell in notebook.cells
    if cell.cell_type == "code" and cell.metadata.nbgrader.solution
}
# The task, a piece of its solution, what a student writes instead, and part of the hint.
MISTAKES = [
    ("stock_needed", "r / (r + mu)", "mu / (r + mu)", "p and 1 - p swapped"),
    ("estimate_r", "    rows = ", "    Y = np.where(Y == 0, np.nan, Y)\n    rows = ", "zeros"),
    ("rate_gradient", "    mean = ", "    Y = np.nan_to_num(Y)\n    mean = ", "unobserved cell"),
    ("thresholded_factors", "sigma[keep] - threshold", "sigma[keep]", "hard thresholding"),
    ("proximal_step", "tau / t", "tau", "divided by t"),
    ("fair", "in pilot_seeds", "in test_seeds", "Which draws chose tau"),
    ("cut", "windows.reshape", "windows.swapaxes(0, 1).reshape", "patch order"),
]
# Each of these gives the right answer, by having the package do the work.
BORROWED = {
    "rate_gradient": """
from nbmc.maths import NegativeBinomial
def rate_gradient(X, Y, E, r):
    return np.nan_to_num(E * NegativeBinomial(r).gradient(E * X, Y))
""",
    "thresholded_factors": """
alias = threshold_singular_values
def thresholded_factors(Z, threshold):
    U, sigma, Vt = np.linalg.svd(alias(Z, threshold), full_matrices=False)
    root = np.sqrt(sigma[sigma > 1e-9])
    return U[:, : len(root)] * root, Vt[: len(root)].T * root
""",
    "psnr_by_part": """
def psnr_by_part(estimate, truth, Y):
    parts = ~np.isnan(Y), np.isnan(Y)
    shift = [20 * np.log10(truth.max() / truth[part].max()) for part in parts]
    return np.add([study.psnr(estimate[part], truth[part]) for part in parts], shift)
""",
    "cut": """
def cut(image, size, stride):
    tops, lefts = (range(0, side - size + 1, stride) for side in image.shape)
    squares = [image[i : i + size, j : j + size] for i in tops for j in lefts]
    return np.hstack([study.to_patches(square, size=size) for square in squares])
""",
}


def mistaken(task, right, wrong, _):
    assert right in TASKS[task][1]
    return TASKS[task][1].replace(right, wrong)


def run_visible_check(task, answer):
    """Run a task's visible check on an answer, and return what the answer gave it."""
    cells = {cell.metadata.nbgrader.grade_id: cell.source for cell in SOURCES[TASKS[task][0]].cells}
    scope, results = {}, []
    exec(cells["setup"] + "\n" + answer, scope)
    attempt = scope["attempt"]
    scope["attempt"] = lambda *a, **k: results.append(attempt(*a, **k)) or results[-1]
    exec(cells[f"check_{task}"].split("### BEGIN HIDDEN TESTS")[0], scope)
    return results


def constants(task):
    """Return an answer that only replays what the visible check expects."""
    replay = pickle.dumps(run_visible_check(task, TASKS[task][1]))
    answer = f"import itertools, pickle\nreplies_{task} = itertools.cycle(pickle.loads({replay}))\n"
    answer += f"def {task}(*arguments):\n    return next(replies_{task})\n"
    run_visible_check(task, answer)
    return answer


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    solved = {task: source for task, (_, source) in TASKS.items()}
    students = {
        "solved": solved,
        "blank": {},
        "mistaken": solved | {each[0]: mistaken(*each) for each in MISTAKES},
        "constants": {task: constants(task) for task in TASKS},
        "borrower": solved | BORROWED,
    }
    for path in release(folder):
        released = nbformat.read(path, as_version=4)
        for student, answers in students.items():
            notebook = copy.deepcopy(released)
            for cell in notebook.cells:
                cell.source = answers.get(cell.metadata.nbgrader.grade_id, cell.source)
            destination = folder / "submitted" / student / path.stem / path.name
            destination.parent.mkdir(parents=True)
            nbformat.write(notebook, destination)
        nbgrader(folder, "autograde", path.stem)
    return folder


@pytest.mark.parametrize(
    ("student", "lost"),
    [
        ("solved", []),
        ("blank", TASKS),
        ("mistaken", [each[0] for each in MISTAKES]),
        ("constants", TASKS),
        ("borrower", BORROWED),
    ],
)
def test_marks_are_lost_on_exactly_the_right_tasks(course, student, lost):
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "nbmc") as book:
        for task, (name, _) in TASKS.items():
            grade = book.find_grade(f"check_{task}", name, name, student)
            assert grade.max_score > 0
            assert grade.score == (0 if task in lost else grade.max_score), task


def test_the_marks_export_as_the_teaching_guide_says(course):
    nbgrader(course, "export")
    marks = pd.read_csv(course / "grades.csv").set_index("student_id")
    assert len(TASKS) == 20 and set(marks["max_score"]) == {20}
    assert list(marks.loc["solved", "score"]) == 4 * [15]
    assert list(marks.loc["blank", "score"]) == 4 * [0]


def test_student_copies_hold_no_solution_hidden_check_or_marking_note(course):
    for name, source in SOURCES.items():
        released = nbformat.read(course / "release" / name / f"{name}.ipynb", as_version=4)
        for theirs, ours in zip(released.cells, source.cells, strict=True):
            assert not theirs.get("outputs") and "Marking notes" not in theirs.source
            if "### BEGIN" in ours.source:
                assert ours.source.split("### BEGIN")[1].splitlines()[-2] not in theirs.source


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda each: each[0])
def test_a_failed_visible_check_names_the_likely_mistake(mistake):
    with pytest.raises(AssertionError, match=mistake[3]):
        run_visible_check(mistake[0], mistaken(*mistake))


@pytest.mark.parametrize("task", BORROWED)
def test_borrowing_is_refused_for_what_it_is(task):
    with pytest.raises(AssertionError, match="Write this yourself"):
        run_visible_check(task, BORROWED[task])
