import pytest

from tests.mutations import MUTATIONS, ROOT, SOURCE


@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda mutation: mutation.claim)
def test_a_mutation_still_finds_its_code_and_its_test(mutation):
    file, name = mutation.test.split("::")
    assert (SOURCE / mutation.file).read_text("utf-8").count(mutation.right) == 1
    assert f"def {name}(" in (ROOT / "tests" / file).read_text("utf-8")
