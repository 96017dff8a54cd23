from jupyter_client.manager import start_new_kernel

CODE = "from cstr_lib.sweeps.parallel import watched; print(watched())"


def test_a_bar_shows_in_a_notebook_only_if_a_person_runs_it(monkeypatch):
    monkeypatch.delenv("CSTR_QUIET", raising=False)
    manager, client = start_new_kernel()
    said = []

    def listen(message):
        said.extend(message["content"].get("text", "").split())

    try:
        for keyboard in True, False:  # JupyterLab offers one; nbval and nbclient do not
            client.execute_interactive(CODE, allow_stdin=keyboard, output_hook=listen, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert said == ["True", "False"]
