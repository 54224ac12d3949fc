from ritornello.web.server import listen


def test_serve_refuses_a_missing_library_or_a_port_in_use(run, tmp_path):
    with listen(0) as ours:
        host, port = ours.getsockname()
        assert host == "127.0.0.1"
        for arguments, problem in (([tmp_path / "none"], "none"), ([], "in use")):
            done = run("serve", *arguments, "--port", port)
            assert (done.status, done.err.count("\n")) == (1, 1)
            assert problem in done.err
