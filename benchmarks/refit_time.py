"""A Debye-Hückel refit in the browser, from the key to the screen, beside the same command."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from workbench import chromium, served

TARGET = 1 / 5
LIMITS = ("0.5", "0.6", "0.7", "0.8", "0.9", "1", "0.4")

# It ends when the new plot has been decoded, and a frame with it has been drawn.
_REFIT = """async (limit) => {
    const start = performance.now(), frame = () => new Promise(requestAnimationFrame);
    const field = document.getElementById("max_conc");
    field.value = limit;
    field.dispatchEvent(new Event("change", { bubbles: true }));
    const caption = () => document.querySelector("#fit:not(.stale) figcaption")?.textContent;
    while (!caption()?.includes(`to ${limit} mol`)) await frame();
    await document.querySelector(".plot image").decode();
    await frame();
    return (performance.now() - start) / 1000;
}"""


def command_time(limit: str) -> float:
    words = ["fit", "NaCl:activity", "--model", "debye-huckel", "--max-conc", limit]
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "ionfit", *words], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        served(folder) as (address, _),
        chromium() as browser,
    ):
        page = browser.new_page()
        page.goto(address)
        page.click("#try-size")
        page.wait_for_selector("#heading")
        pairs = [(command_time(limit), page.evaluate(_REFIT, limit)) for limit in LIMITS]
    command, refit = map(statistics.median, zip(*pairs, strict=True))
    print(f"The command takes {command:.2f} s, and the refit {refit:.3f} s.")
    print(f"That is {refit / command:.3f} of it; the target is {TARGET}.")
    sys.exit(refit / command > TARGET)
