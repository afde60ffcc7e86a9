"""Fit every model to every bundled dataset that it predicts, as a referee would.

It fails if anything crashes, or if a fit is called ok although one of its numbers means nothing.
Give the names of some models to try only those.
"""

import math
import sys
import traceback
from collections import Counter

from joblib import Parallel, delayed

import ionfit
from ionfit.datasets.library import catalogue
from ionfit.fitting.storage import to_json
from ionfit.models.catalogue import MODELS

OUTCOMES = ("ok", "caution", "failed", "refused", "wrong")
POOR_PERCENT = 3


def meaningless(result: ionfit.Result) -> list[str]:
    """Name the free parameters that no one should quote."""
    is_poor = any(not fit.rms_percent <= POOR_PERCENT for fit in result.datasets)
    return [
        name
        for name, each in result.parameters.items()
        if not each.fixed
        and (
            is_poor
            or each.status != "determined"
            or None in each.interval
            or not 0 < each.uncertainty < math.inf
            or (each.unit == "Å" and each.uncertainty > each.value / 2)
        )
    ]


def judge(dataset: ionfit.Dataset, model: str) -> tuple[str, list[str]]:
    """Return the outcome, and the codes of its cautions or what is wrong with it."""
    try:
        result = ionfit.fit(dataset, model)
        str(result), to_json(result), result.to_frame()
    except ionfit.InputError:
        return "refused", []
    except Exception:  # noqa: BLE001
        return "wrong", [traceback.format_exc()]
    if result.verdict == "ok" and (names := meaningless(result)):
        return "wrong", names
    return result.verdict, list({each.code for each in result.warnings if each.level == "caution"})


def main(models: list[str]) -> int:
    print(f"{'':32}" + "".join(f"{each:>9}" for each in OUTCOMES) + "  commonest cautions")
    total: Counter[str] = Counter()
    for model in models:
        predicts = MODELS[model]().predicts
        datasets = [each for each, _ in catalogue() if each.kind in predicts(each.conditions)]
        judged = Parallel(n_jobs=-1)(delayed(judge)(each, model) for each in datasets)
        outcomes = Counter(outcome for outcome, _ in judged)
        codes = Counter(code for outcome, own in judged if outcome == "caution" for code in own)
        common = ", ".join(f"{code} {count}" for code, count in codes.most_common(3))
        print(f"{model:32}" + "".join(f"{outcomes[each]:9}" for each in OUTCOMES) + f"  {common}")
        for dataset, (outcome, said) in zip(datasets, judged, strict=True):
            if outcome == "wrong":
                print(f"  {dataset!r}: {', '.join(said)}")
        total += outcomes
    print(f"{'all':32}" + "".join(f"{total[each]:9}" for each in OUTCOMES))
    return int(total["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(MODELS)))
