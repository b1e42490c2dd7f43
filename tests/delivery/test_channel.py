"""Which URLs are channels, what each service is sent, and that no secret gets out."""

import logging
import traceback
from datetime import timedelta

import pytest

from senjo.bulletins.edition import NOT_JMA, TEST_DATA
from senjo.delivery import apprise_client
from senjo.delivery.channel import is_channel, parse_channel
from senjo.delivery.services import SERVICE_BY_SCHEME, SERVICES
from senjo.delivery.wording import word_post
from senjo.errors import BadInputError
from senjo.times import MINUTE
from support.posts import DISCORD, LINE, SLACK, TEAMS, post, redirect_http
from support.receivers import SECRET, free_port, mail_server, webhook
from support.scenes import T

MENTIONS = "<!channel> @everyone <@U123> <at>all</at> [駅](https://example.org)"
POWER_AUTOMATE = (
    "https://default0a.1b.environment.api.powerplatform.com:443/powerautomate/automations/direct/workflows/0a1b2c"
    f"/triggers/manual/paths/invoke?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig={SECRET}"
)


def send(url, what=None):
    service = SERVICE_BY_SCHEME[parse_channel(url).scheme]
    return apprise_client.send(url, service, word_post(what or post("a_b-1"), service, T))


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        (SLACK, "slack://hooks.slack.com"),
        (f" slack://T0AAAAAAA/B0BBBBBBB/{SECRET}/#bosai\n", "slack://hooks.slack.com"),
        (f"slack://xoxb-1234-{SECRET}/#bosai", "slack://hooks.slack.com"),
        (TEAMS, "workflows://prod-01.japaneast.logic.azure.com"),
        (POWER_AUTOMATE, "workflows://default0a.1b.environment.api.powerplatform.com"),
        (LINE, "line://api.line.me"),
        (DISCORD, "discord://discord.com"),
        (f"ntfy://{SECRET}", "ntfy://ntfy.sh"),
        (f"ntfys://push.example.org/{SECRET}", "ntfys://push.example.org"),
        (f"mailtos://duty:{SECRET}@example.org?to=a@example.org&cc=b@example.org", "mailtos://example.org"),
        (f"mailtos://duty:p%40{SECRET}@example.org", "mailtos://example.org"),
        (f"mailtos://_?user=duty@example.org&pass={SECRET}&smtp=smtp.example.org", "mailtos://example.org"),
        (f"JSONS://example.org/{SECRET}?+Authorization=Bearer%20{SECRET}&-key=1&:room=2", "jsons://example.org"),
    ],
)
def test_only_a_channels_scheme_and_host_are_shown(url, shown):
    channel = parse_channel(url)
    assert is_channel(url)
    assert f"{channel.scheme}://{channel.host}" == shown
    assert SECRET not in repr(channel)


@pytest.mark.parametrize(
    "address",
    [
        "https://example.org/hook",
        "https://example.org/api/webhooks/1/a",
        "https://hooks.slack.com.example.org/x",
        "a@example.org",
        "+819000000000",
    ],
)
def test_any_other_address_is_left_to_sns(address):
    assert not is_channel(address)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        (f"slak://T0/B0/{SECRET}", "this kind of URL"),
        (f"syslog://{SECRET}", "this kind of URL"),
        (f"sns://KEY/{SECRET}/us-east-1/topic", "this kind of URL"),
        (SLACK.replace("https", "http"), "this kind of URL"),
        (SLACK.replace("slack.com", "slak.com"), "slack address, but its host is wrong"),
        (TEAMS.replace("azure", "azur"), "workflows address, but its host is wrong"),
        (f"https://discrod.com/api/webhooks/{'1' * 18}/{SECRET}", "discord address, but its host is wrong"),
        (SLACK.replace("https:", "ｈｔｔｐｓ："), "full-width"),
        (SLACK.replace("slack.com", "slack．com"), "full-width"),
        (f"json://example.org:99999/{SECRET}", "not a whole json URL"),
        (f"json://example.org:0/{SECRET}", "not a whole json URL"),
        (f"json://example.org/?token={SECRET}", "-token="),
        (f"slack://{SECRET}", "not a whole slack URL"),
        (SLACK.replace("services", "servics"), "not a whole slack URL"),
        (f"https://example.webhook.office.com/webhookb2/{SECRET}", "Teams workflow"),
        (f"line://{SECRET}=", "not a whole line URL"),
        (f"mailtos://duty:{SECRET}/x@example.org", "not a whole mailto URL"),
        (f"mailtos://{SECRET}/x:y@example.org", "not a whole mailto URL"),
        (f"mailtos://duty:p@{SECRET}@example.org", "@ as %40"),
        (f"json://[{SECRET}", "not a whole json URL"),
        (f"{SLACK}?template=card.json", "does not allow"),
        (f"{SLACK}?footer=no;TEMPLATE=card.json", "does not allow"),
        (f"json://example.org/?redirect=yes&{SECRET}", "does not allow"),
        (f"ntfy://{SECRET}?attach=a.png", "does not allow"),
        (f"{SLACK},json://example.org", "not one URL"),
        (f"json://example.org/a {SECRET}", "not one URL"),
        (f"{LINE}/U2", "several targets"),
        (f"json://example.org/{SECRET * 400}", "longer than 4096"),
    ],
)
def test_a_wrong_url_is_refused_without_being_quoted(url, cause, caplog):
    caplog.set_level(1)
    assert is_channel(url)
    with pytest.raises(BadInputError, match=cause) as raised:
        parse_channel(url)
    assert SECRET not in "".join(traceback.format_exception(raised.value)) + caplog.text


def test_slack_gets_a_titled_post_that_mentions_nobody(monkeypatch):
    sent = redirect_http(monkeypatch)
    assert send(SLACK, post("a_b-1", middle=MENTIONS)) is None
    [request] = sent
    [attachment] = request.json["attachments"]
    assert request.url == SLACK
    assert attachment["title"] == "【非公式】a_b-1"
    assert attachment["text"].startswith("発表\n\n＜!channel＞ ＠everyone ＜＠U123＞")
    assert attachment["text"].endswith(f"ID：a_b-1\n\n※{NOT_JMA}")


@pytest.mark.parametrize("url", [TEAMS, POWER_AUTOMATE])
def test_teams_gets_a_card_whose_lines_stay_apart(monkeypatch, url):
    sent = redirect_http(monkeypatch)
    assert send(url, post("a_b-1", middle=MENTIONS)) is None
    [request] = sent
    card = request.json["attachments"][0]["content"]
    title, body = (block["text"] for block in card["body"])
    assert request.url == url
    assert title == "【非公式】a_b-1"
    assert body.endswith(f"＜at＞all＜/at＞ ［駅］(https://example.org)\n\n基準時刻：12時\n\nID：a_b-1\n\n※{NOT_JMA}")
    assert "entities" not in card["msteams"]


def test_line_gets_one_text_for_one_user(monkeypatch):
    sent = redirect_http(monkeypatch)
    assert send(LINE) is None
    [request] = sent
    [message] = request.json["messages"]
    assert request.url == "https://api.line.me/v2/bot/message/push"
    assert request.headers["Authorization"] == f"Bearer {SECRET}/ab+c="
    assert request.json["to"] == "U0123456789abcdef"
    assert message["text"].split() == post("a_b-1").text.split()


@pytest.mark.parametrize("url", [SLACK, TEAMS, LINE, DISCORD, f"{DISCORD}?thread=1", f"ntfy://{SECRET}"])
def test_no_post_bears_apprises_name(monkeypatch, url):
    sent = redirect_http(monkeypatch)
    assert send(url) is None
    assert "apprise" not in f"{sent[0].json} {sent[0].headers}".lower()


def test_discord_gets_at_most_2000_characters_and_no_mention(monkeypatch):
    sent = redirect_http(monkeypatch)
    send(DISCORD, post("a_b-1", middle=MENTIONS + "_*" * 2000))
    content = sent[0].json["content"]
    assert 1990 <= len(content) <= 2000
    assert "@" not in content
    assert content.endswith(NOT_JMA)


@pytest.mark.parametrize("service", SERVICES, ids=lambda service: service.schemes[0])
def test_a_long_post_keeps_its_marks_its_id_and_every_footnote(service):
    footnotes = [TEST_DATA, NOT_JMA, "公開データからの推定です。"]
    foot = "\n".join(f"※{each}" for each in footnotes)
    text = "【試験】【非公式】大雨\n発表\n\n" + "𠮷野町 大雨警報\n" * 4000 + f"\nID：x-1\n\n{foot}\n"
    wording = word_post(post("x-1", text=text), service, T + 25 * MINUTE)
    whole = f"{wording.title}\r\n{wording.body}"
    assert service.longest - 5 <= len(whole.encode("utf-16-le")) / 2 <= service.longest
    assert wording.title == "【遅延】【試験】【非公式】大雨"
    for kept in [*footnotes, "ID：x-1", "25分前", "以下を省略"]:
        assert kept in wording.body


def test_a_places_name_in_an_id_mentions_nobody_and_costs_no_footnote():
    wording = word_post(post("site-@everyone", middle="長" * 9000), SERVICE_BY_SCHEME["discord"], T)
    assert wording.body.endswith(f"ID：site-＠everyone\n\n※{NOT_JMA}")
    assert "@" not in wording.title + wording.body


@pytest.mark.parametrize(("seconds", "is_marked"), [(599, False), (600, True)])
def test_a_post_says_that_it_is_late_from_ten_minutes(seconds, is_marked):
    wording = word_post(post("a"), SERVICES[0], T + timedelta(seconds=seconds))
    assert ("【遅延】" in wording.title) == is_marked


def test_a_mail_is_the_bulletins_e_mail_as_plain_text():
    with mail_server() as server:
        assert send(f"{server.url}&format=html", post("a", middle="<b>駅</b>")) is None
        server.reply = f"550 no such user {SECRET}"
        assert send(server.url).reason == "the mail server answered 550"
    [mail] = server.mails
    assert (mail["Subject"], mail["To"], mail.get_content_type()) == ("【非公式】a", "duty@example.org", "text/plain")
    assert mail.get_content().split() == post("a", middle="<b>駅</b>").text.split()
    assert "apprise" not in str(mail).lower()


def test_a_webhooks_failures_are_told_without_its_secret_and_no_redirect_is_followed(caplog, capfd, monkeypatch):
    caplog.set_level(logging.DEBUG)
    with webhook() as hook:
        assert send(hook.url) is None
        reasons = []
        for hook.status in (307, 400, 503):
            setback = send(hook.url)
            reasons.append((setback.reason[-8:], setback.is_refusal))
        assert reasons == [("HTTP 307", False), ("HTTP 400", True), ("HTTP 503", False)]
        assert [path for path, _ in hook.requests] == [f"/hook/{SECRET}"] * 4
        assert send(f"json://127.0.0.1:{free_port()}/{SECRET}").reason == "the connection failed"

        monkeypatch.setattr(apprise_client, "LONGEST_POST", timedelta(seconds=0.05))
        hook.is_answering.clear()
        assert send(hook.url).reason == "no answer in time"
    assert hook.posts[0]["title"] == "【非公式】a_b-1"
    assert hook.posts[0]["message"] == post("a_b-1").text.strip()
    assert SECRET not in caplog.text + "".join(capfd.readouterr())
