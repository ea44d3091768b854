"""The site in a real browser. It is built here from the notebooks' stored outputs."""

import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

import nbmc
from nbmc import study
from scripts import ROOT

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [CONTENTS["root"]] + [c["file"] for part in CONTENTS["parts"] for c in part["chapters"]]
PHONE = {"width": 360, "height": 740}


def build(folder, repository=""):
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    config["execute"]["execute_notebooks"] = "off"
    config["repository"]["url"] = repository
    config["sphinx"]["local_extensions"]["scripts.site"] = str(ROOT)
    config["sphinx"]["config"]["html_static_path"] = [str(ROOT / "book" / "_static")]
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    command = [Path(sys.executable).with_name("jupyter-book"), "build", "--warningiserror", ROOT]
    options = ["--config", folder / "_config.yml", "--path-output", folder]
    subprocess.run(command + options, check=True, cwd=ROOT)
    return folder / "_build" / "html"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return build(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("the browser tests need chromium on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture(scope="module")
def address(site):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def page(browser, address):
    """A page on which any outside request, failed request or script error fails the test."""
    page, faults = browser.new_page(base_url=address), []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(address), refuse)
    page.on("response", lambda reply: reply.status < 400 or faults.append(reply.url))
    page.on("pageerror", lambda error: faults.append(error.message))
    yield page
    page.close()
    assert not faults


@pytest.mark.parametrize("name", PAGES)
def test_mathematics_renders_and_nothing_scrolls_sideways_on_a_phone(page, name):
    page.set_viewport_size(PHONE)
    page.goto(f"{name}.html", wait_until="networkidle")
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0, timeout=20_000)
    assert not page.locator("mjx-merror, mjx-mtext[style*='red']").count()
    assert "$" not in "".join(page.locator("article :is(p, td, li)").all_inner_texts())
    assert not page.locator("article img:not([alt]), article img[alt$='.png']").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_every_link_within_the_site_leads_somewhere(site):
    paths = [site / f"{name}.html" for name in PAGES]
    pages = {path: BeautifulSoup(path.read_text(), "html.parser") for path in paths}
    for path, soup in pages.items():
        for link in (urlsplit(a["href"]) for a in soup.select("a[href]")):
            if not link.scheme:
                target = (path.parent / unquote(link.path or path.name)).resolve()
                assert target.exists(), (path, link)
                assert not link.fragment or pages[target].find(id=link.fragment), (path, link)


def test_the_phone_menu_opens_and_leads_to_a_chapter(page):
    page.set_viewport_size(PHONE)
    page.goto("index.html")
    link = page.locator(".bd-sidebar-primary a", has_text="Why low rank")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Why low rank")


def test_search_finds_a_chapter(page):
    page.goto("book/index.html")
    page.locator(".search-button__button:visible").first.click()
    expect(page.locator("input[type=search]:visible")).to_have_count(1)
    page.keyboard.type("backtracking\n")
    expect(page.locator("#search-results")).to_contain_text("Algorithm 1, step by step")


def test_the_explorer_shows_real_fits_and_answers_the_keyboard(page, site, bike):
    def shows(name, fit):
        expect(page.locator("#explorer-psnr")).to_have_text(
            f"{name}: PSNR {study.psnr(fit.mean, bike):.2f} dB"
        )
        return page.evaluate("document.getElementById('explorer-fit').toDataURL()")

    page.goto("book/explorer.html")
    Y = study.observe(bike, r=10, q=0.5, seed=(0, 0))
    first = shows("NB", study.paper_model("NB", bike, r=10, tau=0.03)(Y))

    page.get_by_label("r = 10").focus()
    for key in ["ArrowRight", "Tab", "ArrowRight", "Tab", "ArrowLeft", "Tab", "ArrowRight"]:
        page.keyboard.press(key)
    Y = study.observe(bike, r=25, q=0.75, seed=(0, 0))
    second = shows("Poisson", study.paper_model("Poisson", bike, r=25, tau=0.1)(Y))

    page.get_by_label("Automatic").check()
    assert len({first, second, shows("Automatic", nbmc.complete(Y))}) == 3
    assert sum(path.stat().st_size for path in site.glob("_static/explorer*")) < 5e6


def test_the_report_quotes_the_chapters_results(site):
    report = BeautifulSoup((site / "book" / "report.html").read_text(), "html.parser")
    quoted = [table.get_text() for table in report.select("table.findings")]
    chapters = (
        BeautifulSoup(p.read_text(), "html.parser") for p in sorted(site.glob("notebooks/*"))
    )
    assert quoted == [t.get_text() for soup in chapters for t in soup.select("table.findings")]
    assert len(quoted) == 5


def test_student_copies_are_published_and_solutions_are_not(site):
    downloads = list(site.glob("_downloads/*/*.ipynb"))
    assert len(downloads) == 4
    assert all("YOUR CODE HERE" in path.read_text() for path in downloads)
    for path in site.rglob("*"):
        assert not path.is_file() or b"BEGIN SOLUTION" not in path.read_bytes(), path


def test_one_setting_turns_on_colab_and_binder(site, tmp_path):
    public = build(tmp_path, repository="https://github.com/OWNER/REPOSITORY")
    before, after = ((s / "notebooks" / "02-low-rank.html").read_text() for s in (site, public))
    for host in ["colab.research.google.com/github", "mybinder.org/v2/gh"]:
        assert host not in before and f"{host}/OWNER/REPOSITORY" in after
