"""The search page, in Chromium."""

import csv
import time

import pytest
from selenium.webdriver import ActionChains, Keys

from browser import chromium, emulate
from harness import Database, released, run, running, wait_for
from peers import Gateway, Mock, fill

ROWS = """return [...document.querySelectorAll(`#${arguments[0]}-results li`)].map((row) =>
    [row.querySelector(".name").textContent, row.querySelector(".verdict").textContent])"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("page")


@pytest.fixture(scope="module")
def browser(home):
    with chromium(home) as started:
        yield started


@pytest.fixture(scope="module")
def gateway(home):
    db = fill(Database(home / "db"))
    db.load("test", "markup,<img src=x onerror=alert(1)>\n", "--reserved")
    with running(db) as server, Gateway(home, "--server", server.address, "--rate", 0) as started:
        yield started


@pytest.fixture(scope="module")
def shop(home):
    db = Database(home / "shop")
    db.load("gov", "nasa.gov\nexample.gov\ngetnasa.gov\nbar.fed.gov\n")
    db.load("gov", "gold,USD <b>100</b>\n", "--premium")
    with running(db, "[zone gov]\nsubzones = fed") as server, \
            Gateway(home, "--server", server.address, "--rate", 0, "--buy-url",
                    "https://shop.example/cart?domain={name}") as started:
        yield started


def visit(browser, gateway, query=""):
    browser.get(gateway.url + query)
    wait_for(lambda: browser.find_elements("css selector", "#zones li"), "the zones")
    wait_for(lambda: browser.switch_to.active_element.get_attribute("id") == "search", "the focus")


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def wait_for_rows(browser, *rows, panel="search"):
    wait_for(lambda: browser.execute_script(ROWS, panel) == [*map(list, rows)], rows)


def check_list(browser, text):
    browser.find_element("id", "list-tab").click()
    browser.execute_script("document.getElementById('list').value = arguments[0]", text)
    browser.find_element("id", "check-list").click()
    wait_for(browser.find_element("id", "download").is_displayed, "the list")


def test_typing_a_label_shows_it_across_the_zones(browser, gateway):
    browser.get_log("browser")
    visit(browser, gateway)
    press(browser, "shop")
    wait_for_rows(browser, ("shop.example", "Registered"), ("shop.test", "Available"))
    assert browser.find_element("id", "search-status").text == "1 available, 1 registered"
    press(browser, ".test")
    wait_for_rows(browser, ("shop.test", "Available"), ("shop.example", "Registered"))
    press(browser, Keys.BACKSPACE * 9)
    wait_for_rows(browser)

    loaded = browser.execute_script("return performance.getEntriesByType('resource')")
    assert loaded and all(entry["name"].startswith(gateway.url) for entry in loaded)
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("typed, row, shown", [
    ("<script>alert(1)</script>", ("<script>alert(1)</script>.test", "Invalid"), "<script>"),
    ("markup", ("markup.test", "Reserved"), "<img src=x onerror=alert(1)>"),
])
def test_markup_stays_text(browser, gateway, typed, row, shown):
    visit(browser, gateway)
    press(browser, typed)
    wait_for(lambda: list(row) in browser.execute_script(ROWS, "search"), row)
    assert shown in browser.find_element("id", "search-results").text
    assert browser.find_elements("css selector", "main script, main img") == []


def test_a_list_and_its_csv_by_keyboard(browser, gateway, home):
    visit(browser, gateway)
    ActionChains(browser).key_down(Keys.SHIFT).send_keys(Keys.TAB).key_up(Keys.SHIFT).perform()
    press(browser, Keys.RIGHT, Keys.TAB,
          "bücher.example, whois\n\n=cmd|x.test\nhttps://www.a.elsewhere/b", Keys.TAB, Keys.ENTER)
    wait_for_rows(browser, ("bücher.example", "Registered"), ("whois.example", "Reserved"),
                  ("whois.test", "Available"), ("=cmd|x.test", "Invalid"),
                  ("a.elsewhere", "Not offered"), panel="list")
    icons = browser.find_elements("css selector", "#list-results use")
    assert len({icon.get_attribute("href") for icon in icons}) == 5

    ActionChains(browser).key_down(Keys.SHIFT).send_keys(Keys.TAB).key_up(Keys.SHIFT).perform()
    press(browser, Keys.ENTER)
    file = home / "domain-names.csv"
    wait_for(lambda: file.exists() and file.stat().st_size, "the download")
    rows = list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))
    assert [(row["name"], row["result"]) for row in rows] == [
        ("bücher.example", "registered"), ("whois.example", "reserved"),
        ("whois.test", "available"), ("'=cmd|x.test", "invalid"), ("a.elsewhere", "unknown")]
    assert rows[0]["ascii"] == "xn--bcher-kva.example"


def test_a_long_list_waits_for_the_limit(browser, home):
    with Mock() as mock, Gateway(home, "--zone", f"test={mock.address}", "--rate", 500,
                                 "--burst", 500) as gateway:
        visit(browser, gateway)
        check_list(browser, "\n".join(f"name-{i}" for i in range(1100)))
        assert browser.find_element("id", "list-status").text.startswith("1,100 available.")


def test_a_late_reply_never_overwrites_a_newer_one(browser, home):
    with Mock(lambda request: "take.test" in request.names or request.answer()) as mock, \
            Gateway(home, "--zone", f"test={mock.address}", "--timeout", "50s") as gateway:
        visit(browser, gateway)
        # Even a request that can no longer be cancelled must go unheard.
        browser.execute_script(
            "const real = fetch; fetch = (path, options) => real(path, {...options, signal: null})")
        press(browser, "take")
        late = wait_for(lambda: [r for r in mock.requests if "take.test" in r.names], "it")
        press(browser, "n")
        wait_for_rows(browser, ("taken.test", "Registered"))
        late[0].answer()
        wait_for(lambda: "waiting_requests 0" in gateway.get("/metrics").text, "the late reply")
        time.sleep(0.3)
        assert browser.execute_script(ROWS, "search") == [["taken.test", "Registered"]]


def test_the_server_and_then_the_gateway_go_away(browser, db, serve, home):
    server = serve(fill(db))
    with Gateway(home, "--server", server.address, "--zone", "test") as gateway:
        visit(browser, gateway)
        press(browser, "free")
        wait_for_rows(browser, ("free.test", "Available"))
        server.stop()
        press(browser, Keys.ENTER)
        wait_for_rows(browser, ("free.test", "Unknown"))
        with Mock(port=server.port):
            press(browser, Keys.TAB, Keys.ENTER)  # "Try again"
            wait_for_rows(browser, ("free.test", "Available"))
    press(browser, "r")
    wait_for_rows(browser, ("freer.test", "Unknown"))
    assert "cannot be reached" in browser.find_element("id", "search-results").text
    check_list(browser, "\n".join(f"name-{i}" for i in range(250)))
    assert browser.find_element("id", "list-status").text == "250 unknown"


def test_on_a_phone_in_light_and_dark(browser, gateway):
    colours = set()
    for scheme in "light", "dark":
        emulate(browser, 320, 640, scheme)
        visit(browser, gateway)
        label = "w" * 63
        browser.execute_cdp_cmd("Input.insertText", {"text": label})
        wait_for_rows(browser, (f"{label}.example", "Available"), (f"{label}.test", "Available"))
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 320
        colours.add(browser.find_element("tag name", "body").value_of_css_property("color"))
    assert len(colours) == 2


def search(browser, gateway, typed):
    visit(browser, gateway)
    browser.execute_cdp_cmd("Input.insertText", {"text": typed})


def shown(browser):
    return browser.find_element("tag name", "main").text


def free(*names):
    return [(name, "Available") for name in names]


@pytest.mark.parametrize("typed, rows", [
    ("My Shop", free("myshop.gov", "myshop.fed.gov", "my-shop.gov", "my-shop.fed.gov")),
    ("Al's & Co", free("alsco.gov", "alsco.fed.gov", "als-co.gov", "als-co.fed.gov")),
    ("bar", [("bar.gov", "Available"), ("bar.fed.gov", "Registered")]),
    ("nasa.gov a.gov,b.fed.gov", [("nasa.gov", "Registered"), *free("a.gov", "b.fed.gov")]),
    ("a, b", free("a.gov", "a.fed.gov", "b.gov", "b.fed.gov")),
    ("a.fe", free("a.fed.gov", "a.gov")),
])
def test_what_people_type(browser, shop, typed, rows):
    search(browser, shop, typed)
    wait_for_rows(browser, *rows)


@pytest.mark.parametrize("typed, meant", [
    ("www.nasa.gov", "nasa.gov"), ("nasa.gov/missions", "nasa.gov"),
    ("http://nasa.gov:8080/", "nasa.gov"), ("me@example.gov", "example.gov"),
    ("https://me:pw@a.b.c.d.bar.fed.gov/?a@b.c", "bar.fed.gov"),
])
def test_the_domain_that_was_meant_is_checked(browser, shop, typed, meant):
    search(browser, shop, typed)
    wait_for(lambda: browser.execute_script(ROWS, "search")[:1] == [[meant, "Registered"]], meant)
    assert f"checked instead of {typed}" in shown(browser)


def test_a_subzone_that_is_not_listed_is_no_host(browser, home):
    db = Database(home / "released")
    run(released() / "dchk-db", "import", "--db", db.path, "--zone", "gov", "-", input="a.gov\n")
    with running(db, "[zone gov]\nsubzones = fed", program=released() / "dchkd") as server, \
            Gateway(home, "--server", server.address) as gateway:
        visit(browser, gateway)
        check_list(browser, "b.fed.gov www.c.fed.gov www.a.gov")
        wait_for_rows(browser, *free("b.fed.gov", "c.fed.gov"), ("a.gov", "Registered"),
                      panel="list")


def test_blanks_separate_the_names_of_a_list(browser, shop):
    visit(browser, shop)
    check_list(browser, "nasa.gov a.gov\tme@example.gov\nb  gold.gov")
    wait_for_rows(browser, ("nasa.gov", "Registered"), ("a.gov", "Available"),
                  ("example.gov", "Registered"), *free("b.gov", "b.fed.gov"),
                  ("gold.gov", "Premium"), panel="list")


def test_an_ending_that_is_not_offered(browser, shop):
    search(browser, shop, "myshop.com")
    wait_for_rows(browser, ("myshop.com", "Not offered"), *free("myshop.gov", "myshop.fed.gov"))
    assert ".com is not offered" in shown(browser) and "Try again" not in shown(browser)
    assert browser.find_element("id", "zones").text.split() == [".gov", ".fed.gov"]


def test_a_taken_name_has_alternatives(browser, shop):
    visit(browser, shop, "?q=nasa.gov")
    wait_for_rows(browser, ("nasa.gov", "Registered"), ("nasa.fed.gov", "Available"))
    wait_for_rows(browser, *free("mynasa.gov", "nasahq.gov", "nasa-online.gov", "thenasa.gov"),
                  panel="alternative")


def test_only_available_names_lead_to_the_shop(browser, shop):
    visit(browser, shop, "?q=nasa.gov+b%C3%BCcher.gov+gold.gov")
    wait_for_rows(browser, ("nasa.gov", "Registered"), ("bücher.gov", "Available"),
                  ("gold.gov", "Premium"))
    links = browser.find_elements("css selector", "#search-results a")
    assert [link.get_attribute("href") for link in links] == [
        f"https://shop.example/cart?domain={name}" for name in ("xn--bcher-kva.gov", "gold.gov")]
    assert "premium: USD <b>100</b>" in shown(browser)


@pytest.mark.parametrize("typed, named", [
    ("my_shop", "“_”"), ("shop!.gov", "“!”"), ("i♥ny", "“♥” (U+2665)"),
    ("a\u202eb", "an invisible character (U+202E)")])
def test_an_invalid_character_is_named(browser, shop, typed, named):
    search(browser, shop, typed)
    wait_for(lambda: f"cannot have {named}" in shown(browser), named)


def test_a_character_that_the_zone_refuses_is_named(browser, db, serve, home):
    server = serve(fill(db), "[zone test]\ncharacters = a-z")
    with Gateway(home, "--server", server.address) as gateway:
        search(browser, gateway, "café.test")
        wait_for(lambda: "does not allow: é (U+00E9)" in shown(browser), "the character")
