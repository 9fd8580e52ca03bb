import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driver import Lab, Server

ROOT = Path(__file__).parents[2]


def test_binders_workspace_opens_on_the_start_page(browser, tmp_path, monkeypatch):
    """Plain JupyterLab at the repository's root, as Binder starts it."""
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    monkeypatch.setenv("JUPYTERLAB_WORKSPACES_DIR", str(tmp_path / "workspaces"))
    lab = [sys.executable, "-m", "jupyterlab"]
    load = "from jupyterlab.labapp import LabWorkspaceImportApp as app; app.launch_instance()"
    subprocess.run([sys.executable, "-c", load, ROOT / "binder/workspace.json"], check=True)
    with (
        Server(tmp_path, "--allow-root", "--ip=127.0.0.1", command=lab) as server,
        Lab(browser, server) as tab,
    ):
        expect(tab.page.locator(".jp-Notebook h1")).to_contain_text("Start here")
