"""Each function's role allows all that it does, and nothing more."""

from fnmatch import fnmatchcase

import boto3
import pytest
from botocore.exceptions import ClientError

from senjo import products
from senjo.rainband.evidence import RainbandKind
from senjo.times import HOUR, MINUTE, floor_to_cycle
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from support.aws_channels import subscribe
from support.aws_faults import refusing
from support.aws_uploads import upload_with_versions
from support.flow import ManualClock
from support.gauges import amedas, stations
from support.jma_site import JmaSite, Reply
from support.jma_telegrams import jma_telegram
from support.receivers import webhook
from support.scenes import FUKUOKA, IIZUKA, T, analysis, late, rain, risk, send, soil_table, store
from support.site_storm import places, rules
from support.soil import PURPLE_LANDSLIDE, soil
from support.weather import table, telegram


def needs(call, error, table_arn, queue_arn):
    """The permissions that AWS checks for a call, from its service authorization reference."""
    parameters = call.parameters
    if call.service == "sns":
        return {("sns:Publish", parameters["TopicArn"])}
    if call.service == "ssm":
        return {(f"ssm:{call.operation}", f"arn:aws:ssm:ap-northeast-1:123456789012:parameter{parameters['Name']}")}
    if call.service == "sqs":
        assert parameters["QueueUrl"].rpartition("/")[2] == queue_arn.rpartition(":")[2]
        return {(f"sqs:{call.operation}", queue_arn)}
    if call.service == "dynamodb":
        writes = [f"{kind}Item" for item in parameters.get("TransactItems", ()) for kind in item]
        return {(f"dynamodb:{operation}", table_arn) for operation in writes or [call.operation]}
    bucket = f"arn:aws:s3:::{parameters['Bucket']}"
    if call.operation == "ListObjectsV2":
        return {("s3:ListBucket", bucket)}
    if call.operation == "ListObjectVersions":
        return {("s3:ListBucketVersions", bucket)}
    key = f"{bucket}/{parameters['Key']}"
    if "VersionId" in parameters:
        return {("s3:GetObjectVersion", key)}
    found = {(f"s3:{call.operation.replace('Head', 'Get')}", key)}
    if "IfMatch" in parameters:
        found.add(("s3:GetObject", key))
    if error and error.response["ResponseMetadata"]["HTTPStatusCode"] == 404:
        found.add(("s3:ListBucket", bucket))
    return found


def grants(stack, function):
    def listed(value):
        return value if isinstance(value, list) else [value]

    role = stack.template.resources("AWS::IAM::Role")[f"{function}Role"]
    managed = ["AWSLambdaBasicExecutionRole"]
    if function in ("Draw", "Deliver"):
        managed.append("AWSLambdaSQSQueueExecutionRole")
    assert [arn.rpartition("/")[2] for arn in role["ManagedPolicyArns"]] == managed
    statements = [each for policy in stack.resolve(role["Policies"]) for each in policy["PolicyDocument"]["Statement"]]
    return {(a, r) for each in statements for a in listed(each["Action"]) for r in listed(each["Resource"])}


def use_a_channel(stack):
    """Have Deliver fail once, and then post what waits."""
    with webhook() as hook:
        subscribe(stack, hook.url, "operators")
        boto3.client("sns").publish(TopicArn=stack.ref("OperatorsTopic"), Message="A trial")
        refuse = refusing(lambda call: call.service == "dynamodb")
        with intercepting(stack.lambdas, refuse), pytest.raises(ClientError):
            stack.deliver()
        stack.deliver()
    assert len(hook.posts) == 1


def use_open_data(stack):
    """Have Fetch put by the part of a file that has come, and finish the file in its next round."""
    with JmaSite(ManualClock(stack.lambdas.now)) as site:
        site.misbehave("rasrf_nd", Reply(404))
        stack.lambdas.call("Fetch", {"mirror": site.url})
        site.behave()
        stack.lambdas.sleep(60)
        assert stack.lambdas.call("Fetch", {"mirror": site.url})["written"]


def use_issue_region_by_region(stack):
    """Refuse Issue's one transaction for all regions, so that it loads and commits them singly."""
    tries = []
    refuse = refusing(lambda call: call.function == "Issue" and "TransactItems" in call.parameters and not tries, tries)
    with intercepting(stack.lambdas, refuse):
        now = floor_to_cycle(stack.lambdas.now) + 10 * MINUTE
        send(stack, *rain(0, 60, now), risk(3, base_time=now), folder="drill/b/")
    assert tries


def use_jmas_bulletin(stack):
    """Store one of JMA's own rainband telegrams, for Draw to read."""
    send(stack, jma_telegram(RainbandKind.FORECAST, {FUKUOKA: T}, issued_at=stack.lambdas.now))


def use_sites(stack):
    """Judge sites on grids, on AMeDAS and on an own gauge, with rain from before the recent grids."""
    now = floor_to_cycle(stack.lambdas.now)
    store(stack, analysis(now - 20 * HOUR, 50), stations(now), amedas(now, {"46136": {"precipitation1h": [0, 0]}}))
    own_gauge = f"gauge,time,rain_1h_mm\n市役所,{now.isoformat()},0\n"
    send(stack, ("gauge.csv", own_gauge.encode(), now))
    send(stack, places("格子,33.5128,130.5239,線,", "アメダス,,,線,46136", "自前,,,線,市役所"))
    send(stack, rules("rain_24h >= 50 mm", site="線"))
    stack.draw()


def use_keep(stack):
    """Keep the uploads behind the bulletins so far."""
    upload_with_versions(stack, analysis(T, 60))
    stack.lambdas.sleep(3 * 3600)
    assert stack.lambdas.call("Keep", {})["written"]


@pytest.mark.usefixtures("cold_starts", "large_parcels")
def test_every_call_is_inside_its_role_and_every_permission_is_used(deploy):
    stack = deploy({"warnings.model_soil": True})
    table_arn = stack.resolve({"Fn::GetAtt": ["StateTable", "Arn"]})
    needed = {function: set() for function in stack.lambdas.functions}

    def record(call, proceed):
        error = None
        try:
            return proceed()
        except ClientError as caught:
            error = caught
            raise
        finally:
            needed[call.function] |= needs(call, error, table_arn, stack.output("DeliveryQueueArn"))

    def leave_unsent(function, action):
        refuse = refusing(lambda call: (call.function, call.operation) == (function, "Publish"))
        with intercepting(stack.lambdas, refuse), pytest.raises((ExecutionFailedError, ExceptionGroup)):
            action()

    with intercepting(stack.lambdas, record):
        # Each publisher gets to send, on each topic, what the other has left.
        send(stack, soil_table([1] * 151), *rain(0, 60), soil(9), ("rain.bin", b"", T))
        send(stack, *rain(0, 60), folder="drill/a/")
        leave_unsent("PublishBulletins", lambda: send(stack, PURPLE_LANDSLIDE))
        leave_unsent("PublishBulletins", lambda: send(stack, risk(3), folder="drill/a/"))
        stack.tick(T + 12 * MINUTE)
        leave_unsent("Watchdog", lambda: stack.tick(T + 28 * MINUTE))
        for folder in ("", "drill/a/"):
            send(stack, *rain(50, 50)[:3], risk(3), folder=folder)
        send(stack, late(risk(0), 30), folder="drill/a/")
        send(stack, table((0, {"wind_ms": 1}), start=T, area="宮崎県"), telegram((0, 20, 140, 0, 990, 20), issued=T))
        stack.draw()
        stack.tick(T + 31 * MINUTE)
        # The early watch, in Chikuho and then in Kitakyushu.
        send(stack, late(risk(2, IIZUKA, products.FLOOD), 31))
        leave_unsent("Watchdog", lambda: stack.tick(T + 32 * MINUTE))
        send(stack, risk(2, (42, 74), products.INUNDATION))
        stack.tick(T + 45 * MINUTE)
        stack.tick(T + 85 * MINUTE)  # The hourly rain is now overdue.
        stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": analysis(T, 0)[0]}}})
        use_issue_region_by_region(stack)
        use_jmas_bulletin(stack)
        use_sites(stack)
        use_a_channel(stack)
        use_open_data(stack)
        use_keep(stack)

    def allows(grant, need):
        return grant[0] == need[0] and fnmatchcase(need[1], grant[1])

    for function, calls in needed.items():
        role = grants(stack, function)
        assert [need for need in calls if not any(allows(grant, need) for grant in role)] == [], function
        assert [grant for grant in role if not any(allows(grant, need) for need in calls)] == [], function
