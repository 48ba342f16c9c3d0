"""Google's IFEval checker, as lm-evaluation-harness ships it, in its strict and its loose reading."""

import json
import pathlib
import pickle
import sys
import tempfile
import time

import langdetect
import nltk


def install_punkt(pickled: str, folder: str) -> None:
    """conda-forge has the sentence model in NLTK's older format. With it in place, nothing is downloaded."""
    target = pathlib.Path(folder, "tokenizers", "punkt_tab", "english")
    target.mkdir(parents=True)
    tokenizer = pickle.loads(pathlib.Path(pickled).read_bytes())
    nltk.tokenize.punkt.save_punkt_params(tokenizer._params, dir=str(target))
    nltk.data.path.insert(0, folder)


def main(folder: str) -> None:
    request = json.load(sys.stdin)
    install_punkt(request["punkt"], folder)
    langdetect.DetectorFactory.seed = 0
    # The packages above the checker would import the whole harness.
    for name in ("lm_eval", "lm_eval.tasks"):
        package = type(sys)(name)
        package.__path__ = [str(pathlib.Path(path, *name.split("."))) for path in sys.path]
        sys.modules[name] = package
    from lm_eval.tasks.ifeval import utils

    check = utils.test_instruction_following_loose if request.get("loose") else utils.test_instruction_following_strict
    cases = [
        (utils.InputExample(0, row["instruction_id_list"], row["prompt"], row["kwargs"]), row["completion"])
        for row in request["rows"]
    ]
    followed = [check(*case).follow_instruction_list for case in cases]
    started = time.perf_counter()
    for _ in range(request.get("timed_passes", 0)):
        followed = [check(*case).follow_instruction_list for case in cases]
    json.dump({"followed": followed, "seconds": time.perf_counter() - started}, sys.stdout)


with tempfile.TemporaryDirectory() as scratch:
    main(scratch)
