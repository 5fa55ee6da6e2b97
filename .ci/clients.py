"""Hands everypath's output to programs that we did not write.

Needs sarif-tools, Chromium and Neovim on the path, and the binary in $EVERYPATH.
"""

import csv
import html
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

EVERYPATH = os.environ["EVERYPATH"]
MARKUP = "</script><img src=x onerror=\"document.title='ran'\"><!--"
SOURCES = {
    "caller.c": f"void run(char *p) {{\n    drop(p);\n    free(p); // {MARKUP}\n}}\n",
    "<b>drop.c": "void drop(char *p) {\n    free(p);\n}\n",
    "pick.py": "def pick(c):\n    if c:\n        x = 1\n    return '😀', x\n",
}

# Added to the page: filters, steps along each path, and leaves what it saw in the document.
DRIVER = """<script>
const node = (id) => document.getElementById(id);
const filtered = (id, value) => {
  node(id).value = value;
  node(id).dispatchEvent(new Event("input"));
  return node("findings").children.length;
};
const seen = { paths: [], source: "" };
for (const item of [...node("findings").children]) {
  item.click();
  const steps = [];
  for (let more = true; more; node("next").click()) {
    const line = document.querySelector(".line.current");
    const marked = line.querySelector(".marked").textContent;
    steps.push([node("file").textContent, Number(line.dataset.number), marked[0]]);
    seen.source += node("source").textContent;
    more = !node("next").disabled;
  }
  seen.paths.push(steps);
}
seen.filtered = [
  filtered("search", "PICK.py"), filtered("rule", "double-free"), filtered("search", ""),
];
seen.injected = document.querySelectorAll("img, b").length;
document.body.replaceChildren(document.createElement("output"));
document.body.firstChild.textContent = JSON.stringify(seen);
</script>"""

# Edits a buffer without saving it, and prints the diagnostics before and after.
NEOVIM = """
local function settled(count)
  vim.wait(60000, function() return #vim.diagnostic.get(0) == count end)
  return vim.diagnostic.get(0)
end
local command = { os.getenv("EVERYPATH"), "lsp" }
vim.lsp.buf_attach_client(0, vim.lsp.start_client({ name = "everypath", cmd = command }))
local found = settled(1)[1]
vim.api.nvim_buf_set_lines(0, 1, 1, false, { "    x = 0" })
io.stdout:write(vim.json.encode({ found.lnum, found.col, found.code, #settled(0) }))
"""


class Clients(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name, text in SOURCES.items():
            (self.folder / name).write_text(text, encoding="utf-8")
        lines = self.report("jsonl").splitlines()
        self.findings: list[Any] = [json.loads(line) for line in lines]
        self.assertEqual(len(self.findings), 2)

    def output(self, *command: str) -> str:
        return subprocess.check_output(
            command, cwd=self.folder, encoding="utf-8", timeout=180
        )

    def report(self, kind: str) -> str:
        return self.output(EVERYPATH, "check", "--exit-zero", "--format", kind)

    def test_sarif_tools_reads_the_findings_back(self) -> None:
        (self.folder / "in.sarif").write_text(self.report("sarif"), encoding="utf-8")
        self.output("sarif", "csv", "--output", "out.csv", "in.sarif")
        with (self.folder / "out.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        columns = "Code", "Severity", "Location", "Line", "Description"
        keys = "rule", "severity", "path", "line", "message"
        self.assertCountEqual(
            [[row[column] for column in columns] for row in rows],
            [[str(finding[key]) for key in keys] for finding in self.findings],
        )

    def test_chromium_steps_along_each_path(self) -> None:
        page = self.folder / "report.html"
        page.write_text(self.report("html") + DRIVER, encoding="utf-8")
        flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-sync"]
        flags += ["--disable-background-networking", "--disable-component-update"]
        flags += ["--disable-quic", "--log-level=3", f"--user-data-dir={page}.profile"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        document = self.output("chromium", *flags, "--dump-dom", page.as_uri())
        result = re.search("<output>(.*)</output>", document, re.DOTALL)
        assert result, "the page's script failed"
        seen = json.loads(html.unescape(result[1]))

        def shown(step: Any) -> list[Any]:
            line = SOURCES[step["path"]].splitlines()[step["line"] - 1]
            heading = f"{step['path']} in {step['function']}"
            return [heading, step["line"], line[step["column"] - 1]]

        paths = [[shown(step) for step in each["trace"]] for each in self.findings]
        self.assertEqual(seen["paths"], paths)
        self.assertIn("<b>drop.c in drop", [step[0] for step in paths[0]])
        self.assertEqual(seen["filtered"], [1, 0, 1])
        self.assertIn(MARKUP, seen["source"])
        self.assertEqual(seen["injected"], 0)

    def test_neovim_shows_a_finding_until_it_is_mended(self) -> None:
        (self.folder / "client.lua").write_text(NEOVIM, encoding="utf-8")
        commands = ["-c", "luafile client.lua", "-c", "quitall!"]
        seen = self.output("nvim", "--headless", "--clean", "-n", *commands, "pick.py")
        column = len("    return '😀', ".encode())
        self.assertEqual(json.loads(seen), [3, column, "uninitialized-use", 0])


if __name__ == "__main__":
    unittest.main()
