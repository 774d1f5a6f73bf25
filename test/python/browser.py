"""Headless Chromium and Firefox, for pages in local files. Neither can reach the network."""

import json
import pathlib
import shutil
import socket
import subprocess
import tempfile

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from stored import wait_until


class Helpers:
    def one(self, selector):
        return self.find_element("css selector", selector)

    def all(self, selector, name="textContent"):
        """That property of every matching element."""
        return self.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e[arguments[1]])",
            selector, name)

    def press(self, *keys):
        webdriver.ActionChains(self, duration=0).send_keys(*keys).perform()

    def show(self, path, width=1280, height=900, **more):
        self.resize(width, height, **more)
        self.get("about:blank")
        self.get(path.as_uri())


class Browser(Helpers, webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        # The sandbox does not start as root. No host name resolves, so nothing leaves the machine.
        for argument in ("headless", "no-sandbox", "disable-gpu", "disable-dev-shm-usage",
                         "disable-background-networking", "host-resolver-rules=MAP * ~NOTFOUND"):
            options.add_argument(f"--{argument}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        super().__init__(service=Service(shutil.which("chromedriver")), options=options)

    def resize(self, width, height, scheme="light"):
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def download_to(self, folder):
        self.execute_cdp_cmd("Page.setDownloadBehavior",
                             {"behavior": "allow", "downloadPath": str(folder)})

    def errors(self):
        return [entry["message"] for entry in self.get_log("browser")]


class Marionette:
    """Passes Selenium's commands to Firefox's own remote protocol: Debian has no geckodriver."""

    COMMANDS = {
        "newSession": "NewSession", "get": "Navigate", "getCurrentUrl": "GetCurrentURL",
        "goBack": "Back", "refresh": "Refresh", "w3cExecuteScript": "ExecuteScript",
        "findElement": "FindElement", "findChildElement": "FindElement",
        "clickElement": "ElementClick", "sendKeysToElement": "ElementSendKeys",
        "getElementText": "GetElementText", "actions": "PerformActions",
        "setWindowRect": "SetWindowRect", "screenshot": "TakeScreenshot", "printPage": "Print"}

    def __init__(self, port):
        self.stream = socket.create_connection(("127.0.0.1", port), timeout=120).makefile("rwb")
        self.receive()

    def receive(self):
        length = b""
        while (digit := self.stream.read(1)).isdigit():
            length += digit
        return json.loads(self.stream.read(int(length)))

    def call(self, name, **parameters):
        message = json.dumps([0, 1, name, parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self.receive()
        if error:
            raise RuntimeError(f"{name}: {error['message']}")
        is_wrapped = isinstance(result, dict) and set(result) == {"value"}
        return result if is_wrapped else {"value": result}

    def execute(self, command, parameters):
        if command == "findChildElement":
            parameters["element"] = parameters.pop("id")
        if command == "screenshot":
            parameters["full"] = False
        return self.call(f"WebDriver:{self.COMMANDS[command]}", **parameters)


class Firefox(Helpers, webdriver.Remote):
    # It picks a free port, and starts offline.
    PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True,
                   "browser.download.folderList": 2,
                   "browser.download.alwaysOpenPanel": False}

    def __init__(self):
        self.home = pathlib.Path(tempfile.mkdtemp())
        (self.home / "user.js").write_text("".join(
            f"user_pref({json.dumps(name)}, {json.dumps(value)});\n"
            for name, value in self.PREFERENCES.items()))
        self.process = subprocess.Popen(
            ["firefox-esr", "--headless", "--offline", "--marionette",
             "--remote-allow-system-access", "--profile", self.home],
            env={"HOME": self.home, "PATH": "/usr/bin:/bin"}, stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL)
        port = self.home / "MarionetteActivePort"
        super().__init__(Marionette(int(wait_until(
            lambda: port.exists() and port.read_text(), 120))), options=webdriver.FirefoxOptions(),
            file_detector=webdriver.remote.file_detector.UselessFileDetector())

    def in_browser(self, script, *arguments):
        """Runs a script in Firefox itself, and not in the page."""
        self.command_executor.call("Marionette:SetContext", value="chrome")
        try:
            return self.execute_script(script, *arguments)
        finally:
            self.command_executor.call("Marionette:SetContext", value="content")

    def resize(self, width, height):
        self.set_window_rect(width=width, height=height)

    def download_to(self, folder):
        self.in_browser("Services.prefs.setStringPref('browser.download.dir', arguments[0])",
                        str(folder))

    def errors(self):
        return self.in_browser("""
            const messages = Services.console.getMessageArray();
            Services.console.reset();
            return messages.filter((message) => message instanceof Ci.nsIScriptError &&
                message.flags === message.errorFlag && message.sourceName.startsWith('file:'))
                .map(String)""")

    def quit(self):
        self.process.terminate()
        self.process.wait()
        shutil.rmtree(self.home, ignore_errors=True)
