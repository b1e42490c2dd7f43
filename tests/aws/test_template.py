"""What moto can't show of the template, checked on its translation."""

import json
import re
from fnmatch import fnmatchcase

import pytest
from botocore.exceptions import ClientError

from senjo import products
from senjo.delivery.publisher import CLAIM, SHIFT
from senjo.settings import Settings
from senjo.store.grids import _read_grid
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from senjo_cli.local.template import translate
from support.aws_faults import refusing
from support.repository import ROOT
from support.scenes import IIZUKA, T, analysis, late, rain, risk, send, soil_table
from support.soil import PURPLE_LANDSLIDE, soil
from support.weather import table, telegram


@pytest.fixture(scope="module")
def template():
    return translate({})


def needs(call, error, table_arn):
    """The permissions that AWS checks for a call, from its service authorization reference."""
    parameters = call.parameters
    if call.service == "sns":
        return {("sns:Publish", parameters["TopicArn"])}
    if call.service == "dynamodb":
        writes = [f"{kind}Item" for item in parameters.get("TransactItems", ()) for kind in item]
        return {(f"dynamodb:{operation}", table_arn) for operation in writes or [call.operation]}
    bucket = f"arn:aws:s3:::{parameters['Bucket']}"
    if call.operation == "ListObjectsV2":
        return {("s3:ListBucket", bucket)}
    key = f"{bucket}/{parameters['Key']}"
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
    managed = ["AWSLambdaBasicExecutionRole", *["AWSLambdaSQSQueueExecutionRole"] * (function == "Draw")]
    assert [arn.rpartition("/")[2] for arn in role["ManagedPolicyArns"]] == managed
    statements = [each for policy in stack.resolve(role["Policies"]) for each in policy["PolicyDocument"]["Statement"]]
    return {(a, r) for each in statements for a in listed(each["Action"]) for r in listed(each["Resource"])}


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
            needed[call.function] |= needs(call, error, table_arn)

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
        _read_grid.cache_clear()  # Locally, all functions share it.
        stack.draw()
        stack.tick(T + 31 * MINUTE)
        # The early watch, in Chikuho and then in Kitakyushu.
        send(stack, late(risk(2, IIZUKA, products.FLOOD), 31))
        leave_unsent("Watchdog", lambda: stack.tick(T + 32 * MINUTE))
        send(stack, risk(2, (42, 74), products.INUNDATION))
        stack.tick(T + 45 * MINUTE)
        stack.tick(T + 85 * MINUTE)  # The hourly rain is now overdue.
        stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": analysis(T, 0)[0]}}})

    def allows(grant, need):
        return grant[0] == need[0] and fnmatchcase(need[1], grant[1])

    for function, calls in needed.items():
        role = grants(stack, function)
        assert [need for need in calls if not any(allows(grant, need) for grant in role)] == [], function
        assert [grant for grant in role if not any(allows(grant, need) for need in calls)] == [], function


def test_buckets_are_encrypted_private_tls_only_and_expire(template):
    buckets, policies = template.resources("AWS::S3::Bucket"), template.resources("AWS::S3::BucketPolicy")
    assert len(buckets) == 3
    for name, bucket in buckets.items():
        assert list(bucket["PublicAccessBlockConfiguration"].values()) == [True] * 4
        assert "AES256" in str(bucket["BucketEncryption"])
        assert bucket["LifecycleConfiguration"]["Rules"]
        policy = policies[f"{name}Policy"]
        [statement] = policy["PolicyDocument"]["Statement"]
        assert (policy["Bucket"], statement["Effect"]) == ({"Ref": name}, "Deny")
        assert statement["Resource"] == [{"Fn::GetAtt": [name, "Arn"]}, {"Fn::Sub": f"${{{name}.Arn}}/*"}]
        assert statement["Condition"] == {"Bool": {"aws:SecureTransport": "false"}}
    assert buckets["OutputBucket"]["VersioningConfiguration"] == {"Status": "Enabled"}


def test_state_expires_and_can_be_recovered_and_logs_expire(template):
    table = template.resources("AWS::DynamoDB::Table")["StateTable"]
    assert table["TimeToLiveSpecification"] == {"AttributeName": "expires", "Enabled": True}
    assert table["PointInTimeRecoverySpecification"] == {"PointInTimeRecoveryEnabled": True}
    for function in template.resources("AWS::Lambda::Function").values():
        assert template.resources("AWS::Logs::LogGroup")[function["LoggingConfig"]["LogGroup"]["Ref"]][
            "RetentionInDays"
        ]


def test_the_feeds_machine_may_only_upload(template):
    [statement] = template.resources("AWS::IAM::ManagedPolicy")["UploadPolicy"]["PolicyDocument"]["Statement"]
    assert (statement["Action"], statement["Resource"]) == ("s3:PutObject", {"Fn::Sub": "${InputBucket.Arn}/*"})


def test_each_alarm_reaches_the_operators_watches_a_real_metric_and_is_in_the_runbook_and_on_the_dashboard(template):
    emitted = re.findall(r'add_metric\("(\w+)"', "".join(path.read_text() for path in ROOT.glob("functions/*/*.py")))
    body = template.resources("AWS::CloudWatch::Dashboard")["Dashboard"]["DashboardBody"]["Fn::Sub"]
    alarms = template.resources("AWS::CloudWatch::Alarm")
    for name, alarm in alarms.items():
        assert alarm["AlarmActions"] == [{"Ref": "OperatorsTopic"}]
        assert alarm["Namespace"].startswith("AWS/") or alarm["MetricName"] in emitted
        assert f"${{{name}.Arn}}" in json.loads(body)["widgets"][0]["properties"]["alarms"]
    # A heading may stand for several alarms, whose names end in it.
    headings = re.findall(r"^### (\w+Alarm)$", (ROOT / "docs/runbook.md").read_text("utf-8"), re.MULTILINE)
    assert list(dict.fromkeys(next(filter(name.endswith, headings)) for name in alarms)) == headings
    assert set(re.findall(r'\["senjo", "(\w+)"', body)) <= set(emitted)
    assert {alarms[name]["TreatMissingData"] for name in alarms if "Silent" in name} == {"breaching"}


def test_an_alarm_sounds_if_any_filtered_topic_drops_a_message_for_want_of_attributes(template):
    watched = {
        alarm["Dimensions"][0]["Value"]["Fn::GetAtt"][0]
        for alarm in template.resources("AWS::CloudWatch::Alarm").values()
        if alarm["MetricName"] == "NumberOfNotificationsFilteredOut-NoMessageAttributes"
    }
    assert watched == template.resources("AWS::SNS::Topic").keys() - {"OperatorsTopic"}


def test_every_topic_is_an_output_and_may_leave_dead_letters(template):
    policy = template.resources("AWS::SQS::QueuePolicy")["DeadLettersPolicy"]
    for name in template.resources("AWS::SNS::Topic"):
        assert template.body["Outputs"][name]["Value"] == {"Ref": name}
        assert {"Ref": name} in policy["PolicyDocument"]["Statement"][1]["Condition"]["ArnEquals"]["aws:SourceArn"]


def test_the_longest_settings_fit_in_a_functions_environment(stack):
    longest_name = 63  # That of a bucket. CloudFormation's own names for topics are about 40 characters.
    variables = dict.fromkeys(stack.lambdas.functions["Issue"].environment, "x" * longest_name)
    variables["STACK_ID"] = "x" * 140
    variables["SENJO_SETTINGS"] = "x" * stack.template.body["Parameters"]["Settings"]["MaxLength"]
    assert len(json.dumps(variables, separators=(",", ":"))) <= 4096


def test_draws_queue_hides_a_batch_for_six_timeouts_and_the_batching_window(template):
    [mapping] = template.resources("AWS::Lambda::EventSourceMapping").values()
    timeout = template.resources("AWS::Lambda::Function")["Draw"]["Timeout"]
    needed = 6 * timeout + mapping["MaximumBatchingWindowInSeconds"]
    assert template.resources("AWS::SQS::Queue")["Redraws"]["VisibilityTimeout"] >= needed


def test_the_flow_may_start_itself_and_nothing_else(template):
    policy = template.resources("AWS::IAM::Policy")["HandOverPolicy"]
    [statement] = policy["PolicyDocument"]["Statement"]
    assert template.resources("AWS::StepFunctions::StateMachine")["Flow"]["RoleArn"] == {
        "Fn::GetAtt": ["FlowRole", "Arn"]
    }
    assert policy["Roles"] == [{"Ref": "FlowRole"}]
    assert (statement["Action"], statement["Resource"]) == ("states:StartExecution", {"Ref": "Flow"})


def test_a_claim_outlives_whoever_holds_it(template):
    for name in ("PublishBulletins", "Watchdog"):
        assert SHIFT.seconds < template.resources("AWS::Lambda::Function")[name]["Timeout"] <= CLAIM.seconds


def test_the_settings_parameter_takes_what_the_command_prints_and_refuses_other_text(template):
    pattern = template.body["Parameters"]["Settings"]["AllowedPattern"]
    values = {"publisher": "A;B", "office_codes.290000": "ABCD", "watchdog.expected": "rain,soil"}
    assert all(re.fullmatch(pattern, line) for line in ("", Settings.from_values(values).to_line()))
    assert not any(re.fullmatch(pattern, line) for line in ("rain_mm: 90", '{"publisher": "x"}'))


def test_only_the_steps_that_read_grids_carry_the_science_layer(template):
    functions = template.resources("AWS::Lambda::Function")
    layers = {name: [layer["Ref"][:4] for layer in function["Layers"]] for name, function in functions.items()}
    assert {name for name in layers if layers[name] == ["Core", "Scie"]} == {
        "Ingest",
        "Accumulate",
        "Detect",
        "Assess",
        "Draw",
    }
    assert all(names[0] == "Core" for names in layers.values())
