"""What moto can't show of the template, checked on its translation."""

import json
import re

import pytest

from senjo.delivery.publisher import CLAIM, SHIFT
from senjo.settings import Settings
from senjo_cli.local.template import translate
from support.repository import ROOT


@pytest.fixture(scope="module")
def template():
    return translate({})


def test_buckets_are_encrypted_private_tls_only_and_expire(template):
    buckets = template.resources("AWS::S3::Bucket")
    policies = template.resources("AWS::S3::BucketPolicy")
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
    names = {name for function in stack.lambdas.functions.values() for name in function.environment}
    variables = dict.fromkeys(names, "x" * longest_name)
    variables["OPEN_DATA"] = "false"
    variables["STACK_ID"] = "x" * 140
    variables["SENJO_SETTINGS"] = "x" * stack.template.body["Parameters"]["Settings"]["MaxLength"]
    assert len(json.dumps(variables, separators=(",", ":"))) <= 4096


def test_each_queue_hides_a_batch_for_six_timeouts_and_the_batching_window_and_has_dead_letters(template):
    for mapping in template.resources("AWS::Lambda::EventSourceMapping").values():
        timeout = template.resources("AWS::Lambda::Function")[mapping["FunctionName"]["Ref"]]["Timeout"]
        queue = template.resources("AWS::SQS::Queue")[mapping["EventSourceArn"]["Fn::GetAtt"][0]]
        assert queue["VisibilityTimeout"] >= 6 * timeout + mapping.get("MaximumBatchingWindowInSeconds", 0)
        assert queue["RedrivePolicy"]["deadLetterTargetArn"] == {"Fn::GetAtt": ["DeadLetters", "Arn"]}


def test_the_channels_queue_takes_all_of_each_audience_and_only_those_topics_may_send_to_it(template):
    subscriptions = template.resources("AWS::SNS::Subscription").values()
    topics = [each["TopicArn"] for each in subscriptions]
    audiences = ["BulletinsEmailTopic", "DrillsEmailTopic", "WatchEmailTopic", "OperatorsTopic"]
    assert topics == [{"Ref": name} for name in audiences]
    for each in subscriptions:
        assert each.keys() == {"TopicArn", "Protocol", "Endpoint", "RedrivePolicy"}
        assert each["Endpoint"] == template.body["Outputs"]["DeliveryQueueArn"]["Value"]
    [statement] = template.resources("AWS::SQS::QueuePolicy")["DeliveriesPolicy"]["PolicyDocument"]["Statement"]
    assert statement["Condition"] == {"ArnEquals": {"aws:SourceArn": topics}}


def test_no_role_but_delivers_can_read_a_secret(template):
    roles = template.resources("AWS::IAM::Role")
    assert [name for name, role in roles.items() if "ssm:" in json.dumps(role)] == ["DeliverRole"]


@pytest.mark.parametrize(
    ("mirror", "is_taken"),
    [
        ("", True),
        ("http://127.0.0.1:8081", True),
        ("https://mirror.example.com/jma/", True),
        ("mirror.example.com", False),
        ("https://user:password@mirror.example.com", False),
        ('https://mirror.example.com/"', False),
    ],
)
def test_the_mirror_parameter_takes_only_an_address_that_is_safe_in_the_schedules_json(template, mirror, is_taken):
    assert bool(re.fullmatch(template.body["Parameters"]["Mirror"]["AllowedPattern"], mirror)) == is_taken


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


def test_only_the_steps_that_read_grids_or_call_other_hosts_carry_the_layers_for_that(template):
    functions = template.resources("AWS::Lambda::Function")
    layers = {name: [layer["Ref"][:4] for layer in function["Layers"]] for name, function in functions.items()}
    assert {name for name in layers if "Scie" in layers[name]} == {
        "Ingest",
        "Accumulate",
        "Detect",
        "Assess",
        "Draw",
        "Fetch",
        "Keep",
    }
    assert {name for name in layers if "WebL" in layers[name]} == {"Deliver", "Fetch"}
    assert all(names[0] == "Core" for names in layers.values())


def test_a_replaced_report_stays_for_400_days(template):
    rules = template.resources("AWS::S3::Bucket")["OutputBucket"]["LifecycleConfiguration"]["Rules"]
    of_reports = [rule for rule in rules if "cycles/202307091650.json".startswith(rule.get("Prefix", ""))]
    expirations = [rule["NoncurrentVersionExpiration"] for rule in of_reports if "NoncurrentVersionExpiration" in rule]
    assert expirations == [{"NoncurrentDays": 400}]
