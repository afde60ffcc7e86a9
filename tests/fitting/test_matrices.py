"""Many independent fits keep a covariance for every pair, and store only what is not zero."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from support import DATA

import ionfit
from ionfit.fitting import matrices


@pytest.fixture
def sparse(monkeypatch):
    monkeypatch.setattr(matrices, "_MOST_IN_FULL", 3)
    return ionfit.fit(["NaCl:activity", "KCl:activity"], "debye-huckel", budget=False)


def test_every_pair_has_its_value(sparse, monkeypatch):
    monkeypatch.undo()
    full = sparse.rerun()
    assert (sparse.covariance, sparse.correlations) == (full.covariance, full.correlations)
    assert pickle.loads(pickle.dumps(sparse)).covariance["a_NaCl"]["b_KCl"] == 0
    assert pd.DataFrame({name: dict(row) for name, row in sparse.covariance.items()}).shape == (
        4,
        4,
    )
    with pytest.raises(KeyError):
        sparse.covariance["a_NaCl"]["a_LiCl"]


def test_only_a_large_result_is_saved_in_the_new_format(sparse, monkeypatch, tmp_path):
    sparse.save(path := tmp_path / "result.json")
    stored = json.loads(path.read_bytes())
    assert (stored["format"], list(stored["covariance"]["a_KCl"])) == (2, ["a_KCl", "b_KCl"])
    assert ionfit.load_result(path).covariance == sparse.covariance
    monkeypatch.undo()
    ionfit.load_result(path).save(path)
    stored = json.loads(path.read_bytes())
    assert (stored["format"], len(stored["covariance"]["a_KCl"])) == (1, 4)


def test_a_stored_sparse_result_predicts():
    result = ionfit.load_result(DATA / "release_2" / "sparse.json")
    assert result.covariance["a_NaCl"]["a_KCl"] == 0
    assert np.isfinite(result.predict("activity", 0.1, "mol/kg", salt="KCl").upper).all()
