"""lakeFS's Python SDK, which validates every answer, against Weir."""

import lakefs_sdk as sdk
import pytest
from lakefs_sdk.client import LakeFSClient
from lakefs_sdk.exceptions import ApiException, NotFoundException, UnauthorizedException

from servers import ADMIN

# These need an identity provider or AWS behind the server.
NOT_SERVED = {"external_principal_login", "oauth_callback"}
USER, GROUP, POLICY = "Zoë a+b@example.com", "data team", "Read (sales)"


def client(weir, key=ADMIN):
    return LakeFSClient(sdk.Configuration(host=weir.url, username=key[0], password=key[1]))


def ids(page):
    return [entry.id for entry in page.results]


class Recorder:
    """Remembers which of an object's methods were used."""

    def __init__(self, api):
        self.api, self.used = api, set()

    def __getattr__(self, name):
        self.used.add(name)
        return getattr(self.api, name)


def use_users_and_groups(auth):
    assert auth.get_current_user().user.friendly_name == "admin"
    assert auth.create_user(sdk.UserCreation(id=USER)).id == auth.get_user(USER).id == USER
    first = auth.list_users(amount=1)
    assert (ids(first), first.pagination.has_more) == ([USER], True)
    assert ids(auth.list_users(after=first.pagination.next_offset)) == ["admin"]

    auth.create_group(sdk.GroupCreation(id=GROUP, description="Analysts"))
    assert auth.get_group(GROUP).description == "Analysts"
    assert ids(auth.list_groups(prefix="data")) == [GROUP]
    auth.add_group_membership(GROUP, USER)
    assert (ids(auth.list_group_members(GROUP)), ids(auth.list_user_groups(USER))) == ([USER], [GROUP])
    assert auth.get_group_acl(GROUP).permission == ""
    auth.set_group_acl(GROUP, sdk.ACL(permission="Write"))
    assert auth.get_group_acl(GROUP).permission == "Write"


def use_policies(auth):
    statement = sdk.Statement(
        effect="deny",
        action=["fs:Delete*"],
        resource='["arn:lakefs:fs:::repository/sales","arn:lakefs:fs:::repository/sales/*"]',
        condition={"NotIpAddress": {"SourceIp": ["192.0.2.0/24"]}},
    )
    plain = sdk.Statement(effect="allow", action=["fs:ReadConfig"], resource="*")
    created = auth.create_policy(sdk.Policy(id=POLICY, statement=[plain]))
    assert (
        auth.update_policy(POLICY, sdk.Policy(id=POLICY, statement=[statement])).creation_date == created.creation_date
    )
    assert auth.get_policy(POLICY).statement == [statement]
    assert len(auth.list_policies().results) == 11

    auth.attach_policy_to_user(USER, "FSReadAll")
    auth.attach_policy_to_group(GROUP, POLICY)
    assert ids(auth.list_user_policies(USER)) == ["FSReadAll"]
    assert ids(auth.list_group_policies(GROUP)) == [f"ACL(_-_){GROUP}", POLICY]
    assert ids(auth.list_user_policies(USER, effective=True)) == [f"ACL(_-_){GROUP}", "FSReadAll", POLICY]
    auth.detach_policy_from_user(USER, "FSReadAll")
    auth.detach_policy_from_group(GROUP, POLICY)
    assert ids(auth.list_user_policies(USER, effective=True)) == [f"ACL(_-_){GROUP}"]
    auth.delete_policy(POLICY)


def use_credentials(auth, weir):
    key = auth.create_credentials(USER)
    assert auth.get_credentials(USER, key.access_key_id).creation_date == key.creation_date
    assert [listed.access_key_id for listed in auth.list_user_credentials(USER).results] == [key.access_key_id]
    token = auth.login(sdk.LoginInformation(access_key_id=key.access_key_id, secret_access_key=key.secret_access_key))
    signed_in = LakeFSClient(sdk.Configuration(host=weir.url, access_token=token.token)).auth_api
    assert signed_in.get_current_user().user.id == USER
    with pytest.raises(UnauthorizedException, match="not allowed to auth:ListUsers"):
        signed_in.list_users()
    auth.delete_credentials(USER, key.access_key_id)
    with pytest.raises(UnauthorizedException, match="error authenticating request"):
        signed_in.get_current_user()

    role = "arn:aws:iam::1:role/reader"
    auth.create_user_external_principal(USER, role)
    assert (auth.get_external_principal(role).user_id, ids(auth.list_user_external_principals(USER))) == (USER, [role])
    auth.delete_user_external_principal(USER, role)
    assert ids(auth.list_user_external_principals(USER)) == []


def test_every_auth_call(weir):
    auth = Recorder(client(weir).auth_api)
    use_users_and_groups(auth)
    use_policies(auth)
    use_credentials(auth, weir)
    auth.delete_group_membership(GROUP, USER)
    assert ids(auth.list_group_members(GROUP)) == []
    auth.delete_group(GROUP)
    auth.delete_user(USER)
    for get, name in [(auth.get_user, USER), (auth.get_group, GROUP), (auth.get_policy, POLICY)]:
        with pytest.raises(NotFoundException):
            get(name)

    calls = {name.removesuffix("_with_http_info") for name in dir(sdk.AuthApi) if name.endswith("_with_http_info")}
    assert auth.used == calls - NOT_SERVED


def test_the_calls_around_them(weir):
    lakefs = client(weir)
    lakefs.health_check_api.health_check()
    assert lakefs.config_api.get_config().version_config.version == lakefs.internal_api.get_lake_fs_version().version
    assert lakefs.internal_api.get_setup_state().state == "initialized"
    assert lakefs.internal_api.get_auth_capabilities().invite_user is False
    lakefs.internal_api.post_stats_events(sdk.StatsEventsList(events=[]))
    with pytest.raises(ApiException) as refusal:
        lakefs.internal_api.setup(sdk.Setup(username="intruder"))
    assert refusal.value.status == 409
