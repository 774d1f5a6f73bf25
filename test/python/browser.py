"""Headless Chromium, for pages in local files."""

import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service


class Browser(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        # The sandbox does not start as root. No host name resolves, so nothing leaves the machine.
        for argument in ("headless", "no-sandbox", "disable-gpu", "disable-dev-shm-usage",
                         "disable-background-networking", "host-resolver-rules=MAP * ~NOTFOUND"):
            options.add_argument(f"--{argument}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        super().__init__(service=Service(shutil.which("chromedriver")), options=options)

    def show(self, path, width=1280, height=900, scheme="light"):
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})
        self.get("about:blank")
        self.get(path.as_uri())

    def one(self, selector):
        return self.find_element("css selector", selector)

    def all(self, selector, name="textContent"):
        """That property of every matching element."""
        return self.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e[arguments[1]])",
            selector, name)

    def press(self, *keys):
        webdriver.ActionChains(self).send_keys(*keys).perform()
