import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hxlab.core.errors import InputError
from hxlab.datasets.splits import k_fold, random_split, row_blocks

BLOCKS = (
    st.lists(st.integers(0, 12), min_size=3, max_size=60).filter(lambda blocks: len(set(blocks)) >= 3).map(np.array)
)


@given(BLOCKS, st.floats(0.01, 0.99), st.integers(0, 9))
def test_a_random_split_parts_the_rows_but_no_block(blocks, fraction, seed):
    kept, held = random_split(blocks, fraction, seed=seed)
    assert sorted([*kept, *held]) == list(range(len(blocks)))
    assert min(len(kept), len(held)) > 0
    assert not set(blocks[kept]) & set(blocks[held])


@given(BLOCKS, st.integers(0, 9))
def test_folds_hold_out_every_row_once_and_part_no_block(blocks, seed):
    folds = k_fold(blocks, 3, seed=seed)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(len(blocks)))
    assert all(len(held) and not set(blocks[kept]) & set(blocks[held]) for kept, held in folds)


def test_the_share_held_out_is_the_one_asked_for():
    assert [len(side) for side in random_split(np.arange(438), 0.15)] == [372, 66]
    assert {len(held) for _, held in k_fold(np.arange(52), 5)} == {10, 11}


def test_a_block_that_outweighs_the_rest_is_never_the_one_held_out():
    blocks = np.array([0] * 90 + [1, 2, 3])
    assert all(0 not in blocks[random_split(blocks, 0.15, seed=seed)[1]] for seed in range(20))


def test_replicates_share_a_block_whatever_their_results():
    frame = pd.DataFrame({"x": [1.0, 2.0, 1.0, 1.0], "kind": ["a", "a", "a", "b"], "y": [1.0, 2.0, 1.1, 1.0]})
    assert row_blocks(frame, ["x", "kind"], targets=["y"]).tolist() == [0, 1, 0, 2]


def test_groups_are_joined_by_a_copied_row_but_not_by_shared_inputs():
    frame = pd.DataFrame({"x": [1.0, 2.0, 1.0, 2.0, 2.0], "y": [1.0, 2.0, 3.0, 4.0, 4.0]})
    assert row_blocks(frame, ["x"], groups=list("aabbc"), targets=["y"]).tolist() == [0, 0, 1, 1, 1]


def test_impossible_splits_are_refused():
    with pytest.raises(InputError, match="5 folds cannot be made from 3"):
        k_fold(np.arange(3), 5)
    with pytest.raises(InputError, match="one group"):
        random_split(np.zeros(9, int), 0.2)
    with pytest.raises(InputError, match="between 0 and 1"):
        random_split(np.arange(9), 15)
