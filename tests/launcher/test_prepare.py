import stat

from dss.accounts.models import User
from dss.launcher import prepare


def test_the_generated_password_is_shown_until_it_is_changed(db, tmp_path):
    shown = prepare.first_sign_in(tmp_path)
    name, password = shown.split()
    admin = User.objects.get(username=name)
    assert admin.check_password(password)
    assert stat.S_IMODE((tmp_path / "admin_password").stat().st_mode) == 0o600
    assert prepare.first_sign_in(tmp_path) == shown

    admin.set_password("one of their own choosing")
    admin.save()
    assert prepare.first_sign_in(tmp_path) == ""
    assert not (tmp_path / "admin_password").exists()


def test_the_demo_city_is_loaded_at_the_first_start_only(db, tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(prepare, "call_command", commands.append)
    prepare.load_demo_once(tmp_path, wanted=True)
    prepare.load_demo_once(tmp_path, wanted=True)
    assert commands == ["load_demo"]
