"""The workbench in a real, headless Chromium."""

import os
import re
import zipfile
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from bench import CASES
from playwright.sync_api import expect
from support import ROOT
from workbench import CHROMIUM, chromium, start, stop

import ionfit

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not CHROMIUM and not os.environ.get("IONFIT_REQUIRE_BROWSER"),
        reason="Chromium is not installed",
    ),
]
expect.set_options(timeout=60_000)

_NACL = ionfit.load("NaCl:activity")
# The library's rows as a German spreadsheet copies them, with 0.779 mistyped in line 8.
CELLS = "Molalität (mol/kg)\tγ±\n" + "".join(
    f"{m:g}\t{0.797 if m == 0.1 else gamma:g}\n".replace(".", ",")
    for m, gamma in zip(_NACL.conditions.columns["molality"], _NACL.values, strict=True)
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def tab(browser, address):
    """Yield a page, and a list of the errors in its console and its requests to other hosts."""
    context = browser.new_context(
        viewport={"width": 1280, "height": 720}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(60_000)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    root = address.partition("?")[0]
    own = (root, f"blob:{root}", "data:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(address)
    yield page, faults
    context.close()


@pytest.fixture
def page(browser, address):
    """A page of the workbench. Any of those faults fails the test."""
    with tab(browser, address) as (page, faults):
        yield page
    assert faults == []


def enter(page, label, text):
    page.get_by_role("textbox", name=label, exact=True).fill(text)
    page.keyboard.press("Enter")


def add(page, choice):
    if not page.locator("#library").is_visible():
        page.get_by_text("Add data for a joint fit").click()
    page.select_option("#library", choice)
    page.get_by_role("button", name="Add", exact=True).click()


def download(page, title, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=title, exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def numbers(result):
    return {
        n: (x.value, x.stderr, x.uncertainty, x.posterior) for n, x in result.parameters.items()
    }


def test_from_pasted_cells_to_a_report_with_the_numbers_of_every_front_end(page, run, tmp_path):
    page.evaluate("text => navigator.clipboard.writeText(text)", CELLS)
    page.keyboard.press("ControlOrMeta+V")
    expect(page.get_by_label("Salt", exact=True)).to_have_accessible_description(
        re.compile("the salt is not named. Give “Salt”")
    )
    expect(page.get_by_alt_text("The rows as they were read")).to_be_visible()
    page.keyboard.type("NaCl\n")  # the field that is wanted has the focus
    expect(page.locator("#verdict")).to_contain_text("line 8 (0.1 mol/kg)")

    wild = page.get_by_role("checkbox", name="line 8 (0.1 mol/kg): 0.797")
    wild.locator("circle").first.click()
    expect(wild).not_to_be_checked()
    expect(page.locator("#heading .mark")).to_have_text("ok")
    enter(page, "To", "0,5")
    expect(page.locator("figcaption")).to_contain_text("10 of 29 rows (0.001 to 0.5 mol/kg; 1")
    page.get_by_label("Prior and more for a").click()
    page.get_by_label("Prior, for sampling").first.fill("normal(4.3, 0.5)")
    page.get_by_text("Seed and length").click()
    page.get_by_label("Effective samples").fill("1000")
    page.get_by_role("button", name="Sample by MCMC").click()
    expect(page.locator("#fit")).to_contain_text("MCMC converged")

    page.reload()
    expect(page.get_by_role("textbox", name="To", exact=True)).to_have_value("0.5 mol/kg")
    expect(page.get_by_alt_text("Corner plot")).to_be_visible()
    answer = page.locator(".answer .value").first.inner_html()
    assert answer in download(page, "Report", tmp_path).read_text(encoding="utf-8")
    download(page, "Chain", tmp_path)
    shown = ionfit.load_result(download(page, "Result", tmp_path))
    assert shown.samples("a").size >= 1000
    assert download(page, "pasted.txt", tmp_path).read_text(encoding="utf-8") == CELLS

    page.get_by_role("button", name="Copy the command").click()
    command = page.evaluate("navigator.clipboard.readText()")
    (tmp_path / "cli.json").write_text(run(f"{command.removeprefix('ionfit ')} --json").stdout)
    exec(page.locator("#python").inner_text(), python := {})
    study = ionfit.run(download(page, "Study file", tmp_path))["debye-huckel"]
    for other in (ionfit.load_result("cli.json"), python["result"], study):
        assert numbers(other) == numbers(shown)


def test_a_joint_fit_from_the_library_is_saved_and_carried_on(page, tmp_path):
    add(page, "NaCl:activity")
    expect(page.locator("#heading")).to_contain_text("Debye-Hückel")
    enter(page, "To", "0.5 mol/L")
    add(page, "NaCl:molar-conductivity")
    expect(page.locator("#model")).to_have_value("msa")
    enter(page, "Upper bound of diameter_Na", "6")
    expect(page.locator("#command")).to_contain_text("diameter_Na=:6")
    expect(page.get_by_alt_text("The value from each dataset alone")).to_be_visible()
    saved = download(page, "Result", tmp_path)
    keys = ["NaCl:activity", "NaCl:molar-conductivity"]
    direct = ionfit.fit(keys, "msa", max_conc="0.5 mol/L", bounds={"diameter_Na": (None, 6)})
    assert numbers(ionfit.load_result(saved)) == numbers(direct)
    command = page.locator("#command").inner_text()

    page.get_by_role("link", name="ionfit").click()
    page.set_input_files("#file", saved)
    expect(page.locator("#command")).to_have_text(command)
    page.get_by_label("diameter_Na is").select_option("fixed")
    held = f"{direct.parameters['diameter_Na'].value:.5g}"
    expect(page.get_by_label("Value of diameter_Na")).to_have_value(held)
    expect(page.locator("#fit")).to_contain_text("Every parameter was fixed")


def test_a_bad_file_is_named_and_menus_mend_another(page, write):
    page.set_input_files("#file", write(b"\x00\x01\x02 no table", "junk.bin"))
    expect(page.locator("#unread")).to_contain_text("junk.bin cannot be read")
    expect(page.locator(".source .error")).to_be_visible()
    page.get_by_label("Remove junk.bin").click()

    name = "<img src=x onerror=alert(1)>"
    cells = f"# salt: KCl\n{name};Wert\n10;0,901\n50;0,816\n100;0,768\n200;0,717\n500;0,649\n"
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [f"{name}.csv", cells],
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})
    expect(page.locator(".columns .error")).to_contain_text("no column holds a concentration")
    expect(page.locator("#cells-read")).to_contain_text(name)
    page.locator(".columns select").nth(0).select_option("molality")
    page.locator(".columns .units").select_option("mmol/kg")
    page.locator(".columns select").nth(2).select_option("activity coefficient")
    expect(page.locator(".answer .value").first).to_contain_text("3.8")
    assert page.locator("img[src=x]").count() == 0

    enter(page, "Lower bound of a", "30")
    expect(page.locator(".parameter .error")).to_contain_text("The bounds of a run from 30 to 20")
    expect(page.locator("#heading .mark")).to_have_text("earlier fit")
    expect(page.locator("#downloads")).to_have_count(0)


def test_a_long_sampling_shows_progress_and_can_be_cancelled(page):
    page.get_by_role("button", name="the size of NaCl").click()
    page.get_by_text("Seed and length").click()
    enter(page, "Effective samples", "1000000")
    page.get_by_role("button", name="Sample by MCMC").click()
    expect(page.locator("#sample-status progress[value]")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#sample-status")).to_contain_text("Sampling was cancelled")
    expect(page.locator("#heading .mark")).to_have_text("ok")
    enter(page, "Effective samples", "400")
    page.get_by_role("button", name="Sample by MCMC").click()
    expect(page.locator("#fit")).to_contain_text("MCMC converged")


def test_rows_and_range_by_keyboard_on_a_small_screen(page):
    page.set_viewport_size({"width": 1024, "height": 640})
    page.set_input_files("#file", ROOT / "examples" / "kcl.csv")
    page.locator(".spot").first.focus()
    for key in ("ArrowRight", "Space", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("figcaption")).to_contain_text("2 excluded")
    expect(page.locator(".spot").nth(2)).to_be_focused()
    page.get_by_role("slider", name="To").press("ArrowLeft")
    expect(page.locator("figcaption")).to_contain_text("to 0.9 mol/kg")
    expect(page.locator(".plot")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 1024


def test_a_quick_hand_gets_the_point_and_the_fit_that_it_means(page, tmp_path):
    page.get_by_role("button", name="the size of NaCl").click()
    first = page.locator(".spot").first
    box = first.locator("circle").last.bounding_box()  # among all the rows, under its neighbours
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(first).not_to_be_checked()

    page.fill("#max_conc", "0.5")
    saved = ionfit.load_result(download(page, "Result", tmp_path))
    assert str(saved.settings.max_conc) == "0.5 mol/kg"
    page.fill("#max_conc", "0.3")
    page.get_by_role("button", name="Copy the command").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert "--max-conc '0.3 mol/kg'" in page.evaluate("navigator.clipboard.readText()")

    page.get_by_label("b is").focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Tab")
    page.keyboard.type("0,05123\n", delay=40)  # the answer to "fixed" arrives meanwhile
    expect(page.locator("#command")).to_contain_text("--fix b=0.05123 ")


def test_models_are_compared_and_a_salt_is_studied(page, tmp_path):
    page.set_input_files("#file", ROOT / "examples" / "kcl.csv")
    enter(page, "To", "?")  # so that nothing is compared until the models are picked
    page.get_by_role("button", name="Compare models").click()
    for title in ("with ion pairs", "Sticky", "Onsager"):
        page.get_by_role("checkbox", name=title).uncheck()
    page.get_by_role("checkbox", name="Pitzer").dblclick()
    enter(page, "To", "")
    expect(page.locator("#study table").first.locator("tr")).to_have_count(5)
    page.go_back()
    expect(page.locator("#heading .mark")).to_have_text("ok")

    page.get_by_role("link", name="ionfit").click()
    page.get_by_role("button", name="Closest approach").click()
    enter(page, "A salt of the library, or any formula", "NaHCO3")
    expect(page.locator("#study h1")).to_contain_text("NaHCO3")
    with zipfile.ZipFile(download(page, "Figures", tmp_path)) as archive:
        assert {"forest.pdf", "distances.tex"} <= set(archive.namelist())


def test_a_spreadsheets_clipboard_is_pasted_and_corrected_in_place(page):
    cells = '# salt: KCl\r\n"molality\n(mol/kg)"\t"γ±"\r\n0,01\t0,9O1\r\n'
    cells += "0,05\t0,816\r\n0,1\t0,768\r\n0,2\t0,717\r\n0,5\t0,649\r\n"
    page.evaluate(
        """text => navigator.clipboard.write([new ClipboardItem({
            "text/plain": new Blob([text], {type: "text/plain"}),
            "text/html": new Blob(["<table><tr><td>9</td></tr></table>"], {type: "text/html"}),
        })])""",
        cells,
    )
    page.keyboard.press("ControlOrMeta+V")
    expect(page.locator(".source .error")).to_contain_text("0,9O1")
    field = page.get_by_label("The cells of pasted.txt")
    field.fill(field.input_value().replace("9O1", "901"))
    page.get_by_role("button", name="Read them again").click()
    expect(page.locator(".answer .value").first).to_contain_text("3.8")
    expect(page.locator(".source")).to_have_count(1)

    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_label("Remove pasted.txt").click()
    enter(page, "To", "0.2")
    expect(page.locator("#command")).to_contain_text("pasted.txt --model debye-huckel --max-conc")


def test_a_file_whose_answer_was_lost_is_not_added_twice(browser, address):
    def lose_the_answer(route):
        # Chromium does not show the route a file's content.
        route.fetch(post_data=(CASES / "lngT.csv").read_bytes())
        route.abort()

    with tab(browser, address) as (page, _):
        page.get_by_role("button", name="the size of NaCl").click()
        page.route(re.compile("/upload"), lose_the_answer, times=1)
        page.set_input_files("#file", CASES / "lngT.csv")
        expect(page.locator("#message")).to_contain_text("as it now stands")
        expect(page.locator(".source")).to_have_count(2)


@pytest.mark.parametrize("width", [1280, 420])
def test_messages_focus_and_answers_stay_in_view(page, write, width):
    page.set_viewport_size({"width": width, "height": 720})
    files = [write("x", "chain.npz"), ROOT / "examples" / "kcl.csv", write("x", "study.toml")]
    page.set_input_files("#file", files)
    expect(page.locator(".refusal")).to_have_count(2)
    page.locator(".spot circle").nth(6).click(force=True)
    expect(page.locator("figcaption")).to_contain_text("1 excluded")
    assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "none"

    add(page, "KCl:osmotic")
    expect(page.locator(".plot")).to_have_count(2)
    assert page.evaluate("document.activeElement.tagName") != "BODY"
    page.get_by_text("Seed and length").click()
    enter(page, "Effective samples", "1000000")
    page.locator("#again").scroll_into_view_if_needed()
    page.get_by_role("button", name="Sample by MCMC").click()
    expect(page.locator("#sample-status")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Cancel").press("Enter")
    expect(page.get_by_role("button", name="Try again")).to_be_focused()
    expect(page.locator("#sample-status")).to_be_in_viewport(ratio=1)
    expect(page.locator(".refusal").first).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_comparison_fits_the_window(page):
    page.set_input_files("#file", ROOT / "examples" / "kcl.csv")
    page.get_by_role("button", name="Compare models").click()
    table = page.locator("#study table").first
    expect(table.locator("th").last).to_be_in_viewport(ratio=1)
    expect(table.locator("tr").nth(1)).to_be_in_viewport()


def test_a_fit_predicts_another_property(page, tmp_path):
    add(page, "NaCl:activity")
    expect(page.locator("#heading")).to_contain_text("Debye-Hückel")
    fields = page.locator("#predict-fields")
    fields.get_by_label("Property", exact=True).fill("osmotic")
    fields.get_by_label("Concentrations").fill("0.5")
    fields.get_by_label("Unit").fill("mol/kg")
    page.click("#start-predict")
    expect(page.locator("#predict table")).to_contain_text("0.92")  # Hamer and Wu have 0.921

    page.get_by_text("Other data to test against").click()
    page.select_option("#test-library", "NaCl:osmotic")
    page.get_by_role("button", name="Take").click()
    expect(page.locator("#prediction")).to_have_count(0)
    page.click("#start-predict")
    expect(page.locator("#predict-command")).to_contain_text("--against NaCl:osmotic")
    expect(page.locator("#data .source")).to_have_count(1)
    assert "measured" in download(page, "Table", tmp_path).read_text(encoding="utf-8")


def test_the_further_figures_of_a_fit_are_drawn_on_request(page):
    page.get_by_role("button", name="the size of NaCl").click()
    profiles = page.get_by_alt_text("Profile likelihood")
    button = page.get_by_role("button", name="Draw the further figures")
    expect(button).to_be_visible()
    expect(profiles).to_have_count(0)
    button.click()
    expect(profiles).to_be_visible()
    expect(button).to_have_count(0)
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map((each) => each.id)")
    assert len(ids) == len(set(ids))

    enter(page, "To", "0.5")
    expect(button).to_be_visible()
    expect(profiles).to_have_count(0)


def test_a_table_of_several_salts_can_be_sorted(page):
    page.get_by_role("button", name="Closest approach").click()
    enter(page, "A salt of the library, or any formula", "NaHCO3, KHCO3")
    table = page.locator("#study table.sortable")
    for first in ("KHCO3", "NaHCO3"):
        table.get_by_role("button").first.click()
        expect(table.locator("td").first).to_have_text(first)


def test_four_datasets_a_point_and_a_posterior_come_back_after_a_kill(browser, tmp_path):
    address, server = start(tmp_path, tmp_path / "kept")
    try:
        with tab(browser, address) as (page, faults):
            page.set_input_files("#file", [ROOT / "examples" / "kcl.csv", CASES / "meoh_25_35.csv"])
            page.locator("#set-aside").get_by_label("Close").click()
            enter(page, "To", "0.5 mol/kg")
            expect(page.locator("#python")).to_contain_text("0.5 mol/kg")
            expect(page.locator("#set-aside")).to_be_hidden()
            enter(page, "Relative permittivity of methanol at 35 °C", "30,68")
            add(page, "NaCl:activity")
            expect(page.locator(".plot")).to_have_count(4)
            page.locator(".spot").nth(2).press("Space")
            page.get_by_text("Seed and length").click()
            enter(page, "Effective samples", "400")
            page.get_by_role("button", name="Sample by MCMC").click()
            expect(page.get_by_alt_text("Corner plot")).to_be_visible()
            shown = page.locator("#blocks").inner_text()
            assert faults == []

            with server:
                server.kill()
            enter(page, "Seed", "11")  # it waits in the tab
            expect(page.locator("#message")).to_contain_text("does not answer")
            again, server = start(tmp_path, tmp_path / "kept", urlsplit(address).port)
            expect(page.locator("#seed-origin")).to_have_text("yours")
            expect(page.locator("#message")).to_be_hidden()
            assert (again, [x for x in faults if "ERR_CONNECTION" not in x]) == (address, [])

        with tab(browser, address) as (page, faults):
            page.locator("#recent a").first.click()
            expect(page.get_by_alt_text("Corner plot")).to_be_visible()
            expect(page.locator("#data input[name=use]:checked")).to_have_count(4)
            expect(page.locator("#left-out .chip")).to_have_count(1)
            assert (page.locator("#blocks").inner_text(), faults) == (shown, [])
    finally:
        stop(server)


def test_recent_work_is_renamed_downloaded_forgotten_and_opened_again(page, tmp_path):
    page.set_input_files("#file", CASES / "wide_num.txt")
    page.get_by_label("What are 5, 25, 45 in the headers?").select_option("°C")
    enter(page, "Property", "activity")
    enter(page, "Salt", "NaCl")
    expect(page.locator("#heading .mark")).to_have_text("ok")
    page.get_by_role("link", name="ionfit").click()
    page.once("dialog", lambda dialog: dialog.accept("<i>Run</i> 7"))
    page.get_by_role("button", name="Rename wide_num.txt").click()
    file = download(page, "Download <i>Run</i> 7", tmp_path)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Forget <i>Run</i> 7").click()
    expect(page.get_by_text("Run</i> 7")).to_have_count(0)

    page.set_input_files("#file", file)
    expect(page.locator("#heading .mark")).to_have_text("ok")
    expect(page).to_have_title("<i>Run</i> 7 · ionfit")


def test_a_tab_that_is_out_of_date_says_so_and_the_notice_can_be_closed(page):
    page.get_by_role("button", name="the size of NaCl").click()
    expect(page.locator("body:not([data-busy]) #heading")).to_be_visible()
    other = page.context.new_page()
    other.goto(page.url)
    enter(other, "To", "0.5")
    expect(other.locator("#command")).to_contain_text("0.5 mol/kg")
    page.locator(".spot").first.dispatch_event("click")
    expect(page.locator("#message")).to_contain_text("another tab")
    expect(page.locator("#max_conc")).to_have_value("0.5 mol/kg")
    page.get_by_role("button", name="Close", exact=True).click()
    expect(page.locator("#message")).to_be_hidden()

    enter(other, "To", "0.3")
    expect(other.locator("#command")).to_contain_text("0.3 mol/kg")
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#max_conc")).to_have_value("0.3 mol/kg")


def test_a_series_breaks_no_policy_and_a_reopened_result_has_its_posterior(page, tmp_path):
    data = ionfit.load(CASES / "wide_num.txt", salt="NaCl", property="activity", unit="°C")
    ionfit.fit(data, "debye-huckel", share=["b"], mcmc=True, ess=400).save(tmp_path / "r.json")
    page.set_input_files("#file", tmp_path / "r.json")
    expect(page.get_by_alt_text("Corner plot")).to_be_visible()
    page.get_by_role("button", name="Draw the further figures").click()
    expect(page.locator("body:not([data-busy]) #draw")).to_have_count(0)
    expect(page.locator("body [style]")).to_have_count(0)
