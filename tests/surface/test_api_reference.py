import api_reference


def test_all_that_users_can_import_has_a_docstring():
    assert list(api_reference.undocumented()) == []


def test_the_reference_is_current():
    for path, text in api_reference.pages().items():
        assert path.read_text("utf-8") == text, api_reference.__doc__


def test_a_missing_docstring_is_noticed(monkeypatch):
    monkeypatch.setattr("relframe.Model.evaluate.__doc__", None)
    assert list(api_reference.undocumented()) == ["relframe.Model.evaluate"]
