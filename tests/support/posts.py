"""Made-up posts, and a stand-in for the network that answers in place of Slack, Teams, LINE and the rest."""

import json
from io import BytesIO

import requests

from senjo.bulletins.edition import NOT_JMA
from senjo.delivery.post import Post
from support.receivers import SECRET
from support.scenes import T

SLACK = f"https://hooks.slack.com/services/T0AAAAAAA/B0BBBBBBB/{SECRET}"
TEAMS = (
    "https://prod-01.japaneast.logic.azure.com:443/workflows/0a1b2c/triggers/manual/paths/invoke"
    f"?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig={SECRET}"
)
LINE = f"line://{SECRET}/ab+c=/U0123456789abcdef"
DISCORD = f"https://discord.com/api/webhooks/1234567890/{SECRET}"


def post(name, *, lane=None, at=T, middle="本文", **fields):
    """A post whose id is `name`, laid out as a bulletin's e-mail is. By default it has a lane of its own."""
    text = f"【非公式】{name}\n発表\n\n{middle}\n\n基準時刻：12時\nID：{name}\n\n※{NOT_JMA}\n"
    defaults = {"topic": "bulletins", "kind": "rain_warning", "level": 3, "text": text}
    return Post(id=name, lane=lane or name, issued_at=at, published_at=at, **defaults | fields)


def redirect_http(monkeypatch):
    """Have every HTTP request answered with 200 in this process, and return the list to which each is added."""
    sent = []

    def answer(adapter, request, **_):
        request.json = json.loads(request.body)
        sent.append(request)
        response = requests.Response()
        response.status_code = 200
        response.raw = BytesIO(b"ok")
        response.request = request
        return response

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", answer)
    return sent
