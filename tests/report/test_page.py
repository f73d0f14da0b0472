import base64
import html
import json
import re
import subprocess
from math import inf

import pytest

from acpp.report.page import MOST_ROWS, write_report
from acpp.report.results import Failure, Member
from acpp.report.results_file import save_results
from acpp.report.times import Times
from tests import needs
from tests.report.samples import random_side, results, side

NAMES = [
    "<script>document.title='run'</script>",
    "$x$",
    "=1+1",
    '"><img src=x>',
    "{{7*7}}",
    "w" * 300,
]

# The report is loaded into a frame of the wanted width, and asked what a user would see.
PROBE = """
<iframe style="width: %dpx; height: 800px" srcdoc="%s"></iframe><pre id="seen"></pre>
<script>
window.onload = () => {
  const page = frames[0].document, all = (query) => [...page.querySelectorAll(query)];
  const column = (n) => all(`#instances td:nth-child(${n})`).map((cell) => cell.textContent);
  all("details").forEach((details) => (details.open = true));
  const seen = {
    title: page.title,
    text: all("#verdict, #components, #failures, #made").map((part) => part.innerText).join(),
    scripts: all("script").length,
    plots: all("img").map((image) => image.naturalWidth > 0),
    addresses: all("[src], [href]").map((e) => (e.src || e.getAttribute("href")).slice(0, 5)),
    overflow: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    names: column(1),
    csv: page.querySelector("a[download]").href,
  };
  all("#instances th button")[2].click();
  seen.sorted = column(3);
  page.getElementById("filter").value = "$X";
  page.getElementById("filter").dispatchEvent(new Event("input"));
  seen.filtered = column(1);
  document.getElementById("seen").textContent = JSON.stringify(seen);
};
</script>
"""


def page_of(folder, outcome):
    save_results(folder, outcome)
    return write_report(folder).read_text()


def browse(folder, outcome, width):
    chromium = needs.program("chromium")
    probe = folder / "probe.html"
    probe.write_text(
        '<meta charset="utf-8">' + PROBE % (width, html.escape(page_of(folder, outcome)))
    )
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --disable-dev-shm-usage --dump-dom"
    )
    command = [chromium, *flags.split(), f"--user-data-dir={folder / 'profile'}", probe.as_uri()]
    command.append("--no-sandbox")  # which neither root nor most containers can set up
    dom = subprocess.run(command, capture_output=True, text=True, timeout=240, check=True).stdout
    return json.loads(
        html.unescape(re.search(r'</iframe><pre id="seen">(.*?)</pre>', dom, re.S)[1])
    )


def test_on_a_phone_the_page_fits_needs_no_network_and_keeps_names_as_text(tmp_path):
    nasty = NAMES[0]
    outcome = results(
        random_side(6, 1, NAMES),
        random_side(6, 2, NAMES),
        solver=nasty,
        components=(Member(nasty, 1, NAMES[-1], ((nasty, NAMES[3], "$x$"),)),) * 3,
        failures=(Failure("wrong", nasty, "component 1", 2, nasty, nasty, "solve 'a b'"),),
        notes=(nasty,),
        made=((nasty, nasty),),
    )
    seen = browse(tmp_path, outcome, 360)
    assert (seen["title"], seen["scripts"], seen["plots"]) == ("acpp report", 1, [True] * 4)
    assert seen["names"] == NAMES * 2
    assert seen["filtered"] == ["$x$"] * 2
    assert nasty in seen["text"] and "solve 'a b'" in seen["text"]
    assert all(address.startswith(("#", "data:")) for address in seen["addresses"])
    assert not seen["overflow"]


def test_thousands_of_instances_can_be_sorted_and_downloaded(tmp_path):
    seen = browse(tmp_path, results(random_side(MOST_ROWS, 1), random_side(30, 2)), 1200)
    assert len(seen["names"]) == MOST_ROWS and not seen["overflow"]
    times = [inf if text == "unsolved" else float(text) for text in seen["sorted"]]
    assert times == sorted(times)
    download = base64.b64decode(seen["csv"].partition(",")[2])
    assert download == (tmp_path / "instances.csv").read_bytes()
    assert len(download.splitlines()) == 1 + MOST_ROWS + 30


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "times", [Times((inf,), (inf,)), Times((inf,), (0.1,)), Times((0.0,), (0.0,))]
)
def test_a_search_with_next_to_nothing_still_gets_its_page(tmp_path, times):
    page = page_of(tmp_path, results(side([times], times, ["\udcff"]), curve=()))
    assert "has not been tested" in page and page.count("<img") == 3


def test_a_portfolio_without_any_run_gets_a_page_without_scores(tmp_path):
    times = Times((inf,), (0.0,))
    page = page_of(tmp_path, results(side([times], times), curve=()))
    assert "No run was made" in page and 'id="scores"' not in page and 'id="components"' in page
    assert not re.search(r">[^<]*\b(nan|inf)\b", page)
