AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: senjo applies JMA's published criteria to JMA's grids as they arrive. It is not JMA.

Parameters:
  Settings:
    Type: String
    Default: ""
    MaxLength: 2500
    AllowedPattern: '( *[a-z_]+(\.[a-z0-9_]+)? *=[^;]*(;|$))*'
    Description: KEY=VALUE pairs joined by semicolons, such as rainband.rain_mm=90;rainband.require_risk=false
  Architecture:
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
  OpenData:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Whether to fetch JMA's public data each minute, and judge it. Read docs/open-data.md first
  Mirror:
    Type: String
    Default: ""
    MaxLength: 300
    AllowedPattern: '(https?://[A-Za-z0-9.-]+(:[0-9]+)?(/[A-Za-z0-9._~%/-]*)?)?'
    Description: Where to fetch the public data from, such as https://mirror.example.com. Empty means JMA
  WithDashboard:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Whether to make a CloudWatch dashboard. Beyond an account's first three, one costs 3 USD a month

Conditions:
  HasDashboard: !Equals [!Ref WithDashboard, "true"]
  UsesOpenData: !Equals [!Ref OpenData, "true"]

Globals:
  Function:
    Runtime: python3.13
    Architectures: [!Ref Architecture]
    # One whole processor. The functions need far less memory, but seconds count.
    MemorySize: 1769
    Timeout: 60
    Layers: [!Ref CoreLayer]
    LoggingConfig:
      LogGroup: !Ref Logs
    Environment:
      Variables:
        SENJO_SETTINGS: !Ref Settings
        OPEN_DATA: !Ref OpenData
        STACK_ID: !Ref AWS::StackId
        INPUT_BUCKET: !Ref InputBucket
        WORK_BUCKET: !Ref WorkBucket
        OUTPUT_BUCKET: !Ref OutputBucket
        STATE_TABLE: !Ref StateTable
        BulletinsTopic: !GetAtt BulletinsTopic.TopicName
        BulletinsEmailTopic: !GetAtt BulletinsEmailTopic.TopicName
        BulletinsSmsTopic: !GetAtt BulletinsSmsTopic.TopicName
        DrillsTopic: !GetAtt DrillsTopic.TopicName
        DrillsEmailTopic: !GetAtt DrillsEmailTopic.TopicName
        DrillsSmsTopic: !GetAtt DrillsSmsTopic.TopicName
        WatchTopic: !GetAtt WatchTopic.TopicName
        WatchEmailTopic: !GetAtt WatchEmailTopic.TopicName
        WatchSmsTopic: !GetAtt WatchSmsTopic.TopicName
        OperatorsTopic: !GetAtt OperatorsTopic.TopicName
        POWERTOOLS_SERVICE_NAME: !Ref AWS::StackName
        POWERTOOLS_METRICS_NAMESPACE: senjo

Resources:
  InputBucket:
    Type: AWS::S3::Bucket
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration: [ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}]
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}
      NotificationConfiguration:
        EventBridgeConfiguration: {EventBridgeEnabled: true}
      # So that a correction does not destroy the file that it corrects.
      VersioningConfiguration: {Status: Enabled}
      LifecycleConfiguration:
        Rules:
          - {Status: Enabled, ExpirationInDays: 7, AbortIncompleteMultipartUpload: {DaysAfterInitiation: 1}}
          - {Status: Enabled, NoncurrentVersionExpiration: {NoncurrentDays: 7}, ExpiredObjectDeleteMarker: true}

  InputBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref InputBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt InputBucket.Arn, !Sub "${InputBucket.Arn}/*"]
            Condition: {Bool: {aws:SecureTransport: "false"}}

  WorkBucket:
    Type: AWS::S3::Bucket
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration: [ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}]
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}
      LifecycleConfiguration:
        Rules:
          - {Status: Enabled, Prefix: grids/, ExpirationInDays: 2}
          - {Status: Enabled, Prefix: rain/, ExpirationInDays: 8}
          - {Status: Enabled, Prefix: weather/, ExpirationInDays: 8}
          - {Status: Enabled, Prefix: steps/, ExpirationInDays: 1}
          - {Status: Enabled, Prefix: to_keep/, ExpirationInDays: 14}
          - {Status: Enabled, Prefix: deliveries/, ExpirationInDays: 400}
          - {Status: Enabled, Prefix: opendata/parts/, ExpirationInDays: 1}
          - {Status: Enabled, Prefix: tables/drill/, ExpirationInDays: 30}
          - {Status: Enabled, Prefix: tables/test/, ExpirationInDays: 30}

  WorkBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref WorkBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt WorkBucket.Arn, !Sub "${WorkBucket.Arn}/*"]
            Condition: {Bool: {aws:SecureTransport: "false"}}

  # Versioned, and kept if the stack is deleted, so that an inquiry can see what was known when.
  OutputBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration: [ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}]
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}
      VersioningConfiguration: {Status: Enabled}
      NotificationConfiguration:
        EventBridgeConfiguration: {EventBridgeEnabled: true}
      LifecycleConfiguration:
        Rules:
          - {Status: Enabled, Prefix: latest.html, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          - {Status: Enabled, Prefix: state.json, NoncurrentVersionExpiration: {NoncurrentDays: 30}}
          - {Status: Enabled, NoncurrentVersionExpiration: {NoncurrentDays: 400}, ExpiredObjectDeleteMarker: true}
          # A plain GET reads an object in GLACIER_IR at once. Each is billed as 128 KB or more, so small ones stay put.
          - Status: Enabled
            Prefix: cycles/
            ObjectSizeGreaterThan: "48000"
            Transitions: [{StorageClass: GLACIER_IR, TransitionInDays: 90}]
            NoncurrentVersionTransitions: [{StorageClass: GLACIER_IR, TransitionInDays: 1}]
          - Status: Enabled
            Prefix: products/
            ObjectSizeGreaterThan: "48000"
            Transitions: [{StorageClass: GLACIER_IR, TransitionInDays: 90}]
            NoncurrentVersionTransitions: [{StorageClass: GLACIER_IR, TransitionInDays: 1}]
          - {Status: Enabled, Prefix: cycles/, ExpirationInDays: 1830}
          - {Status: Enabled, Prefix: products/, ExpirationInDays: 1830}
          - {Status: Enabled, Prefix: uploads/index/, ExpirationInDays: 1830, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          # These outlast the reports that rest on them, which may be a week younger.
          - Status: Enabled
            Prefix: uploads/hours/
            Transitions: [{StorageClass: GLACIER_IR, TransitionInDays: 1}, {StorageClass: DEEP_ARCHIVE, TransitionInDays: 400}]
            ExpirationInDays: 1838
            NoncurrentVersionExpiration: {NoncurrentDays: 1}
          - {Status: Enabled, Prefix: jma/, ExpirationInDays: 400, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          - {Status: Enabled, Prefix: rejected/, ExpirationInDays: 30, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          - {Status: Enabled, Prefix: test/, ExpirationInDays: 30, NoncurrentVersionExpiration: {NoncurrentDays: 1}}

  OutputBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !Ref OutputBucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt OutputBucket.Arn, !Sub "${OutputBucket.Arn}/*"]
            Condition: {Bool: {aws:SecureTransport: "false"}}

  UploadPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Lets the feed's machine upload to senjo, and do nothing else
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${InputBucket.Arn}/*"}

  StateTable:
    Type: AWS::DynamoDB::Table
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}

  # Each body has a topic of its own, because AWS documents the attributes behind every filter only for plain messages.
  # A DisplayName would be put before every SMS, and split it in two.
  BulletinsTopic: {Type: AWS::SNS::Topic}
  BulletinsEmailTopic: {Type: AWS::SNS::Topic}
  BulletinsSmsTopic: {Type: AWS::SNS::Topic}
  DrillsTopic: {Type: AWS::SNS::Topic}
  DrillsEmailTopic: {Type: AWS::SNS::Topic}
  DrillsSmsTopic: {Type: AWS::SNS::Topic}
  WatchTopic: {Type: AWS::SNS::Topic}
  WatchEmailTopic: {Type: AWS::SNS::Topic}
  WatchSmsTopic: {Type: AWS::SNS::Topic}
  OperatorsTopic: {Type: AWS::SNS::Topic}

  DeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true

  DeadLettersPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref DeadLetters]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: events.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt DeadLetters.Arn
            Condition: {ArnEquals: {aws:SourceArn: !GetAtt FlowUpload.Arn}}
          - Effect: Allow
            Principal: {Service: sns.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt DeadLetters.Arn
            Condition:
              ArnEquals:
                aws:SourceArn:
                  - !Ref BulletinsTopic
                  - !Ref BulletinsEmailTopic
                  - !Ref BulletinsSmsTopic
                  - !Ref DrillsTopic
                  - !Ref DrillsEmailTopic
                  - !Ref DrillsSmsTopic
                  - !Ref WatchTopic
                  - !Ref WatchEmailTopic
                  - !Ref WatchSmsTopic
                  - !Ref OperatorsTopic

  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: 30

  # An Express workflow keeps no other history.
  FlowLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/vendedlogs/states/${AWS::StackName}
      RetentionInDays: 30

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Properties:
      Description: The senjo library, with Powertools, pydantic, pyshp and defusedxml
      ContentUri: layers/core
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [!Ref Architecture]
      RetentionPolicy: Delete
    Metadata:
      BuildMethod: python3.13
      BuildArchitecture: !Ref Architecture

  ScienceLayer:
    Type: AWS::Serverless::LayerVersion
    Properties:
      Description: numpy and openpyxl
      ContentUri: layers/science
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [!Ref Architecture]
      RetentionPolicy: Delete
    Metadata:
      BuildMethod: python3.13
      BuildArchitecture: !Ref Architecture

  WebLayer:
    Type: AWS::Serverless::LayerVersion
    Properties:
      Description: Apprise and requests, for the two functions that call hosts outside AWS
      ContentUri: layers/web
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [!Ref Architecture]
      RetentionPolicy: Delete
    Metadata:
      BuildMethod: python3.13
      BuildArchitecture: !Ref Architecture

  Ingest:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/ingest
      Handler: ingest.handler
      # Enough for the largest archive that the limits allow, and two tries fit in an execution.
      Timeout: 100
      Layers: [!Ref ScienceLayer]
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:GetObject, Resource: !Sub "${InputBucket.Arn}/*"}
            # Without ListBucket, S3 answers 403 and not 404 for an object that is not there.
            - {Effect: Allow, Action: s3:ListBucket, Resource: [!GetAtt InputBucket.Arn, !GetAtt WorkBucket.Arn, !GetAtt OutputBucket.Arn]}
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject]
              Resource:
                - !Sub "${WorkBucket.Arn}/grids/*"
                - !Sub "${WorkBucket.Arn}/rain/*"
                - !Sub "${WorkBucket.Arn}/tables/*"
                - !Sub "${WorkBucket.Arn}/weather/*"
                - !Sub "${OutputBucket.Arn}/*jma/*"
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${OutputBucket.Arn}/*rejected/*"}
            - {Effect: Allow, Action: [dynamodb:GetItem, dynamodb:PutItem], Resource: !GetAtt StateTable.Arn}

  Accumulate:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/accumulate
      Handler: accumulate.handler
      Layers: [!Ref ScienceLayer]
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:ListBucket, Resource: !GetAtt WorkBucket.Arn}
            - {Effect: Allow, Action: s3:GetObject, Resource: [!Sub "${WorkBucket.Arn}/grids/*", !Sub "${WorkBucket.Arn}/tables/*"]}
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${WorkBucket.Arn}/steps/*"}

  Detect:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/detect
      Handler: detect.handler
      Layers: [!Ref ScienceLayer]
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:GetObject, Resource: !Sub "${WorkBucket.Arn}/*"}
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${WorkBucket.Arn}/steps/*"}

  Assess:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/assess
      Handler: assess.handler
      Layers: [!Ref ScienceLayer]
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:ListBucket, Resource: !GetAtt WorkBucket.Arn}
            - Effect: Allow
              Action: s3:GetObject
              Resource:
                - !Sub "${WorkBucket.Arn}/grids/*"
                - !Sub "${WorkBucket.Arn}/rain/*"
                - !Sub "${WorkBucket.Arn}/tables/*"
                - !Sub "${WorkBucket.Arn}/weather/*"
            - Effect: Allow
              Action: s3:PutObject
              Resource:
                - !Sub "${WorkBucket.Arn}/steps/*"
                - !Sub "${WorkBucket.Arn}/grids/sites/*"
                - !Sub "${WorkBucket.Arn}/grids/tanks/*"
                - !Sub "${WorkBucket.Arn}/weather/by_station/*"

  Issue:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/issue
      Handler: issue.handler
      Policies:
        - Statement:
            - {Effect: Allow, Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:Query], Resource: !GetAtt StateTable.Arn}
            - {Effect: Allow, Action: [s3:GetObject, s3:PutObject], Resource: !Sub "${WorkBucket.Arn}/steps/*"}

  PublishBulletins:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/publish_bulletins
      Handler: publish_bulletins.handler
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:Query, dynamodb:UpdateItem, dynamodb:DeleteItem]
              Resource: !GetAtt StateTable.Arn
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${OutputBucket.Arn}/*bulletins/*"}
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${OutputBucket.Arn}/*messages/*"}
            - Effect: Allow
              Action: sns:Publish
              Resource:
                - !Ref BulletinsTopic
                - !Ref BulletinsEmailTopic
                - !Ref BulletinsSmsTopic
                - !Ref DrillsTopic
                - !Ref DrillsEmailTopic
                - !Ref DrillsSmsTopic
                - !Ref WatchTopic
                - !Ref WatchEmailTopic
                - !Ref WatchSmsTopic
                - !Ref OperatorsTopic

  PublishProducts:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/publish_products
      Handler: publish_products.handler
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:GetObject, Resource: !Sub "${WorkBucket.Arn}/steps/*"}
            - {Effect: Allow, Action: s3:ListBucket, Resource: !GetAtt OutputBucket.Arn}
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject]
              Resource: [!Sub "${OutputBucket.Arn}/*cycles/*", !Sub "${OutputBucket.Arn}/*products/*"]
            - {Effect: Allow, Action: s3:DeleteObject, Resource: !Sub "${OutputBucket.Arn}/*products/*"}
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${WorkBucket.Arn}/to_keep/*"}

  Keep:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/keep
      Handler: keep.handler
      # A site's first level 4 has it copy a week of rain.
      Timeout: 900
      # It opens an upload as Ingest does, to find the tables in it.
      Layers: [!Ref ScienceLayer]
      # The next hour's run takes up whatever a failed one has left.
      EventInvokeConfig: {MaximumRetryAttempts: 0}
      Events:
        EveryHour:
          Type: Schedule
          Properties:
            Schedule: rate(60 minutes)
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:ListBucketVersions, Resource: !GetAtt InputBucket.Arn}
            - {Effect: Allow, Action: s3:GetObjectVersion, Resource: !Sub "${InputBucket.Arn}/*"}
            - {Effect: Allow, Action: s3:ListBucket, Resource: [!GetAtt WorkBucket.Arn, !GetAtt OutputBucket.Arn]}
            - {Effect: Allow, Action: s3:GetObject, Resource: !Sub "${WorkBucket.Arn}/tables/live/*"}
            - {Effect: Allow, Action: [s3:GetObject, s3:DeleteObject], Resource: !Sub "${WorkBucket.Arn}/to_keep/*"}
            - {Effect: Allow, Action: [s3:GetObject, s3:PutObject], Resource: !Sub "${OutputBucket.Arn}/uploads/*"}

  # New outputs queue up here, so that a burst of them needs one drawing.
  Redraws:
    Type: AWS::SQS::Queue
    Properties:
      # As AWS advises: six times Draw's timeout, and the batching window.
      VisibilityTimeout: 380
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 3}

  RedrawsPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref Redraws]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: events.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt Redraws.Arn
            Condition: {ArnEquals: {aws:SourceArn: !GetAtt NewOutput.Arn}}

  NewOutput:
    Type: AWS::Events::Rule
    Properties:
      Targets: [{Id: Redraws, Arn: !GetAtt Redraws.Arn}]
      EventPattern:
        source: [aws.s3]
        detail-type: [Object Created]
        detail:
          bucket:
            name: [!Ref OutputBucket]
          object:
            # Draw's own two files must not set it off again.
            key: [anything-but: {suffix: [latest.html, state.json, .xml, .gz, .zip, .geojson]}]

  Draw:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/draw
      Handler: draw.handler
      Layers: [!Ref ScienceLayer]
      Events:
        Outputs:
          Type: SQS
          Properties:
            Queue: !GetAtt Redraws.Arn
            BatchSize: 500
            MaximumBatchingWindowInSeconds: 20
            ScalingConfig: {MaximumConcurrency: 2}
      Policies:
        - Statement:
            - {Effect: Allow, Action: dynamodb:Query, Resource: !GetAtt StateTable.Arn}
            - {Effect: Allow, Action: s3:ListBucket, Resource: [!GetAtt WorkBucket.Arn, !GetAtt OutputBucket.Arn]}
            - Effect: Allow
              Action: s3:GetObject
              Resource: [!Sub "${WorkBucket.Arn}/grids/*", !Sub "${WorkBucket.Arn}/tables/*/sites/book.json", !Sub "${OutputBucket.Arn}/*"]
            - Effect: Allow
              Action: s3:PutObject
              Resource: [!Sub "${OutputBucket.Arn}/*latest.html", !Sub "${OutputBucket.Arn}/*state.json"]

  Watchdog:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/watchdog
      Handler: watchdog.handler
      MemorySize: 512
      Events:
        EveryMinute:
          Type: Schedule
          Properties:
            Schedule: rate(1 minute)
      Policies:
        - Statement:
            - Effect: Allow
              Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:Query, dynamodb:UpdateItem, dynamodb:DeleteItem]
              Resource: !GetAtt StateTable.Arn
            - {Effect: Allow, Action: s3:ListBucket, Resource: [!GetAtt WorkBucket.Arn, !GetAtt OutputBucket.Arn]}
            - {Effect: Allow, Action: s3:GetObject, Resource: !Sub "${OutputBucket.Arn}/cycles/*"}
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${OutputBucket.Arn}/*bulletins/*"}
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${OutputBucket.Arn}/*messages/*"}
            - Effect: Allow
              Action: sns:Publish
              Resource:
                - !Ref BulletinsTopic
                - !Ref BulletinsEmailTopic
                - !Ref BulletinsSmsTopic
                - !Ref DrillsTopic
                - !Ref DrillsEmailTopic
                - !Ref DrillsSmsTopic
                - !Ref WatchTopic
                - !Ref WatchEmailTopic
                - !Ref WatchSmsTopic
                - !Ref OperatorsTopic

  # Channels, such as chat rooms, stand behind the topics. So one that is slow or dead holds up no step that decides.
  Deliveries:
    Type: AWS::SQS::Queue
    Properties:
      # As AWS advises: six times Deliver's timeout. A Deliver that fails asks for its messages again much sooner.
      VisibilityTimeout: 540
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 15}

  DeliveriesPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref Deliveries]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: sns.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt Deliveries.Arn
            Condition:
              ArnEquals:
                aws:SourceArn: [!Ref BulletinsEmailTopic, !Ref DrillsEmailTopic, !Ref WatchEmailTopic, !Ref OperatorsTopic]

  # A post is made from the e-mail's text. These have no filter, since Deliver applies each channel's own.
  BulletinsToChannels:
    Type: AWS::SNS::Subscription
    Properties:
      {TopicArn: !Ref BulletinsEmailTopic, Protocol: sqs, Endpoint: !GetAtt Deliveries.Arn,
       RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn}}

  DrillsToChannels:
    Type: AWS::SNS::Subscription
    Properties:
      {TopicArn: !Ref DrillsEmailTopic, Protocol: sqs, Endpoint: !GetAtt Deliveries.Arn,
       RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn}}

  WatchToChannels:
    Type: AWS::SNS::Subscription
    Properties:
      {TopicArn: !Ref WatchEmailTopic, Protocol: sqs, Endpoint: !GetAtt Deliveries.Arn,
       RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn}}

  OperatorsToChannels:
    Type: AWS::SNS::Subscription
    Properties:
      {TopicArn: !Ref OperatorsTopic, Protocol: sqs, Endpoint: !GetAtt Deliveries.Arn,
       RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn}}

  Deliver:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/deliver
      Handler: deliver.handler
      # It waits for other hosts far more than it works.
      MemorySize: 1024
      Timeout: 90
      Layers: [!Ref WebLayer]
      # The next minute's run takes up whatever a failed one has left.
      EventInvokeConfig: {MaximumRetryAttempts: 0, MaximumEventAgeInSeconds: 60}
      Events:
        # Its runs have no limit. A slow channel holds one up, and the next message must get another.
        Messages:
          Type: SQS
          Properties:
            Queue: !GetAtt Deliveries.Arn
            # A larger batch would need a batching window, in which a bulletin would wait.
            BatchSize: 10
        # For the posts that are due another try.
        EveryMinute:
          Type: Schedule
          Properties:
            Schedule: rate(1 minute)
      Policies:
        - Statement:
            - Effect: Allow
              Action: ssm:GetParameter
              Resource: !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter/senjo/${AWS::StackName}/*
            - {Effect: Allow, Action: [dynamodb:GetItem, dynamodb:PutItem], Resource: !GetAtt StateTable.Arn}
            - {Effect: Allow, Action: s3:ListBucket, Resource: !GetAtt WorkBucket.Arn}
            - Effect: Allow
              Action: [s3:GetObject, s3:PutObject]
              Resource: [!Sub "${WorkBucket.Arn}/steps/posts/*", !Sub "${WorkBucket.Arn}/deliveries/*"]
            - {Effect: Allow, Action: sqs:ChangeMessageVisibility, Resource: !GetAtt Deliveries.Arn}

  Fetch:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/fetch
      Handler: fetch.handler
      # Most of its time is spent waiting for JMA.
      MemorySize: 1024
      Timeout: 90
      # It reads each file as Ingest will, before it uploads it.
      Layers: [!Ref ScienceLayer, !Ref WebLayer]
      EventInvokeConfig: {MaximumRetryAttempts: 0, MaximumEventAgeInSeconds: 60}
      Events:
        EveryMinute:
          Type: Schedule
          Properties:
            Schedule: rate(1 minute)
            State: !If [UsesOpenData, ENABLED, DISABLED]
            # The mirror comes with the event, since the settings leave no room for it in the environment.
            Input: !Sub '{"mirror": "${Mirror}"}'
      Policies:
        - Statement:
            - {Effect: Allow, Action: s3:PutObject, Resource: !Sub "${InputBucket.Arn}/open-data/*"}
            - {Effect: Allow, Action: s3:ListBucket, Resource: !GetAtt WorkBucket.Arn}
            - {Effect: Allow, Action: [s3:GetObject, s3:PutObject], Resource: !Sub "${WorkBucket.Arn}/opendata/*"}
            - {Effect: Allow, Action: s3:DeleteObject, Resource: !Sub "${WorkBucket.Arn}/opendata/parts/*"}
            # It fetches the past week of the AMeDAS stations that the sites use.
            - {Effect: Allow, Action: s3:GetObject, Resource: !Sub "${WorkBucket.Arn}/tables/live/sites/book.json"}

  Flow:
    Type: AWS::Serverless::StateMachine
    Properties:
      Type: EXPRESS
      DefinitionUri: statemachine/flow.asl.json
      Logging:
        Level: ERROR
        IncludeExecutionData: true
        Destinations: [CloudWatchLogsLogGroup: {LogGroupArn: !GetAtt FlowLogs.Arn}]
      DefinitionSubstitutions:
        Ingest: !GetAtt Ingest.Arn
        Accumulate: !GetAtt Accumulate.Arn
        Detect: !GetAtt Detect.Arn
        Assess: !GetAtt Assess.Arn
        Issue: !GetAtt Issue.Arn
        PublishBulletins: !GetAtt PublishBulletins.Arn
        PublishProducts: !GetAtt PublishProducts.Arn
        DeadLetters: !Ref DeadLetters
      Policies:
        - Statement:
            - Effect: Allow
              Action: lambda:InvokeFunction
              Resource:
                - !GetAtt Ingest.Arn
                - !GetAtt Accumulate.Arn
                - !GetAtt Detect.Arn
                - !GetAtt Assess.Arn
                - !GetAtt Issue.Arn
                - !GetAtt PublishBulletins.Arn
                - !GetAtt PublishProducts.Arn
            - {Effect: Allow, Action: sqs:SendMessage, Resource: !GetAtt DeadLetters.Arn}
            # What Step Functions needs to deliver its logs. These actions can't be tied to a resource.
            - Effect: Allow
              Action:
                - logs:CreateLogDelivery
                - logs:GetLogDelivery
                - logs:UpdateLogDelivery
                - logs:DeleteLogDelivery
                - logs:ListLogDeliveries
                - logs:PutResourcePolicy
                - logs:DescribeResourcePolicies
                - logs:DescribeLogGroups
              Resource: "*"
      Events:
        # With no file, Ingest only has the weather judged again.
        EveryCycle:
          Type: Schedule
          Properties:
            Schedule: cron(0/10 * * * ? *)
            Input: '{"detail": {"object": {"key": ""}}}'
        Upload:
          Type: EventBridgeRule
          Properties:
            DeadLetterConfig: {Arn: !GetAtt DeadLetters.Arn}
            Pattern:
              source: [aws.s3]
              detail-type: [Object Created]
              detail:
                bucket:
                  name: [!Ref InputBucket]
                object:
                  key:
                    # The commonest JMA products that senjo doesn't use. Ingest skips the rest.
                    - anything-but:
                        suffix:
                          - _RDR_JMAGPV__grib2.tar
                          - _Prr05lv_ANAL_grib2.bin
                          - _Prr10lv_ANAL_grib2.bin
                          - _Phhlv_ANAL_grib2.bin
                          - _Pphw10_FH0000-0100_grib2.bin

  # The flow hands long work over to a new execution. Its own role can't name it, since it is made after that role.
  HandOverPolicy:
    Type: AWS::IAM::Policy
    Properties:
      PolicyName: HandOver
      Roles: [!Ref FlowRole]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Action: states:StartExecution, Resource: !Ref Flow}

  # docs/runbook.md has an entry for each alarm.
  FailedExecutionsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An upload was not ingested, or a cycle was not judged.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: [{Name: StateMachineArn, Value: !Ref Flow}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref OperatorsTopic]

  TimedOutExecutionsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An execution ran out of time, so some of its cycles were not judged.
      Namespace: AWS/States
      MetricName: ExecutionsTimedOut
      Dimensions: [{Name: StateMachineArn, Value: !Ref Flow}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref OperatorsTopic]

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A step failed for good. The dead-letter queue says which, and why.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetters.QueueName}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: ignore
      AlarmActions: [!Ref OperatorsTopic]

  RejectionsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A file was rejected. `senjo status` gives the cause.
      Namespace: senjo
      MetricName: FilesRejected
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 900
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref OperatorsTopic]

  UnsentBulletinsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A bulletin has waited for over two minutes.
      Namespace: senjo
      MetricName: OldestUnsent
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 120
      TreatMissingData: notBreaching
      AlarmActions: [!Ref OperatorsTopic]

  # SNS counts by topic, so these differ only in their topics.
  FailedDeliveriesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: SNS could not deliver a bulletin to a subscriber.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFailed,
       Dimensions: [{Name: TopicName, Value: !GetAtt BulletinsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  EmailFailedDeliveriesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: SNS could not deliver a bulletin to a subscriber.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFailed,
       Dimensions: [{Name: TopicName, Value: !GetAtt BulletinsEmailTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  SmsFailedDeliveriesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: SNS could not deliver a bulletin to a subscriber.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFailed,
       Dimensions: [{Name: TopicName, Value: !GetAtt BulletinsSmsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  BulletinsNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt BulletinsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  BulletinsEmailNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt BulletinsEmailTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  BulletinsSmsNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt BulletinsSmsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  DrillsNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt DrillsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  DrillsEmailNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt DrillsEmailTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  DrillsSmsNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt DrillsSmsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  WatchNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt WatchTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  WatchEmailNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt WatchEmailTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  WatchSmsNoAttributesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      {AlarmDescription: A filter dropped a message for want of attributes.,
       Namespace: AWS/SNS, MetricName: NumberOfNotificationsFilteredOut-NoMessageAttributes,
       Dimensions: [{Name: TopicName, Value: !GetAtt WatchSmsTopic.TopicName}],
       Statistic: Sum, Period: 300, EvaluationPeriods: 1, ComparisonOperator: GreaterThanThreshold, Threshold: 0,
       TreatMissingData: notBreaching, AlarmActions: [!Ref OperatorsTopic]}

  StuckQueueAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message has waited in the channels' queue for over two minutes.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt Deliveries.QueueName}]
      Statistic: Maximum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 120
      TreatMissingData: notBreaching
      AlarmActions: [!Ref OperatorsTopic]

  SilentDeliverAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Deliver has not completed a run for 3 minutes, so channels get nothing.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref Deliver}]
      # Each run reports 0 or 1, so the average is 1 only if all of them failed.
      Statistic: Average
      Period: 60
      EvaluationPeriods: 3
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref OperatorsTopic]
      OKActions: [!Ref OperatorsTopic]

  FailingFetchAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A source of public data has been failing for 15 minutes, or Fetch has stopped completing its runs.
      Namespace: senjo
      MetricName: FailingSources
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Minimum
      Period: 60
      EvaluationPeriods: 5
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: !If [UsesOpenData, breaching, notBreaching]
      AlarmActions: [!Ref OperatorsTopic]

  SilentFeedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: No live file has come at all, or every product has been overdue for 5 minutes.
      Namespace: senjo
      MetricName: FeedIsSilent
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Minimum
      Period: 60
      EvaluationPeriods: 5
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref OperatorsTopic]
      OKActions: [!Ref OperatorsTopic]

  SilentWatchdogAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The watchdog has not completed a run for 3 minutes. Are the settings valid?
      Namespace: senjo
      # Each completed run gives this one value.
      MetricName: FeedIsSilent
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: SampleCount
      Period: 60
      EvaluationPeriods: 3
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref OperatorsTopic]
      OKActions: [!Ref OperatorsTopic]

  FailedKeepingAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Keep has failed for 3 hours, so the uploads behind a bulletin may expire before they are copied.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref Keep}]
      Statistic: Minimum
      Period: 3600
      EvaluationPeriods: 3
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: ignore
      AlarmActions: [!Ref OperatorsTopic]

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Condition: HasDashboard
    Properties:
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "alarm", "width": 24, "height": 5, "properties": {"title": "Alarms", "alarms": [
            "${FailedExecutionsAlarm.Arn}", "${TimedOutExecutionsAlarm.Arn}", "${DeadLettersAlarm.Arn}",
            "${RejectionsAlarm.Arn}", "${UnsentBulletinsAlarm.Arn}", "${FailedDeliveriesAlarm.Arn}",
            "${EmailFailedDeliveriesAlarm.Arn}", "${SmsFailedDeliveriesAlarm.Arn}",
            "${BulletinsNoAttributesAlarm.Arn}", "${BulletinsEmailNoAttributesAlarm.Arn}", "${BulletinsSmsNoAttributesAlarm.Arn}",
            "${DrillsNoAttributesAlarm.Arn}", "${DrillsEmailNoAttributesAlarm.Arn}", "${DrillsSmsNoAttributesAlarm.Arn}",
            "${WatchNoAttributesAlarm.Arn}", "${WatchEmailNoAttributesAlarm.Arn}", "${WatchSmsNoAttributesAlarm.Arn}",
            "${StuckQueueAlarm.Arn}", "${SilentDeliverAlarm.Arn}", "${FailingFetchAlarm.Arn}",
            "${SilentFeedAlarm.Arn}", "${SilentWatchdogAlarm.Arn}", "${FailedKeepingAlarm.Arn}"]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Files and cycles", "region": "${AWS::Region}", "stat": "Sum", "period": 600, "metrics": [
              ["AWS/Lambda", "Invocations", "FunctionName", "${Ingest}", {"label": "Uploads and ticks"}],
              ["senjo", "FilesRejected", "service", "${AWS::StackName}"],
              ["AWS/Lambda", "Invocations", "FunctionName", "${Detect}", {"label": "Rainband judgements"}]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Bulletins", "region": "${AWS::Region}", "stat": "Sum", "period": 600, "metrics": [
              ["AWS/SNS", "NumberOfMessagesPublished", "TopicName", "${BulletinsTopic.TopicName}"],
              ["AWS/SNS", "NumberOfNotificationsDelivered", "TopicName", "${BulletinsTopic.TopicName}"],
              [".", "NumberOfNotificationsFailed", ".", "."],
              [".", "NumberOfNotificationsDelivered", ".", "${BulletinsEmailTopic.TopicName}"],
              [".", "NumberOfNotificationsFailed", ".", "."],
              [".", "NumberOfNotificationsDelivered", ".", "${BulletinsSmsTopic.TopicName}"],
              [".", "NumberOfNotificationsFailed", ".", "."]]}},
          {"type": "metric", "width": 8, "height": 6, "properties": {
            "title": "Slowest execution, ms", "region": "${AWS::Region}", "stat": "Maximum", "period": 600, "metrics": [
              ["AWS/States", "ExecutionTime", "StateMachineArn", "${Flow}"]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Channels", "region": "${AWS::Region}", "stat": "Sum", "period": 600, "metrics": [
              ["senjo", "PostsSent", "service", "${AWS::StackName}"],
              ["senjo", "FailingChannels", "service", "${AWS::StackName}", {"stat": "Maximum"}],
              ["AWS/SQS", "ApproximateAgeOfOldestMessage", "QueueName", "${Deliveries.QueueName}",
               {"stat": "Maximum", "yAxis": "right"}]]}},
          {"type": "metric", "width": 12, "height": 6, "properties": {
            "title": "Public data", "region": "${AWS::Region}", "stat": "Sum", "period": 600, "metrics": [
              ["senjo", "FailingSources", "service", "${AWS::StackName}", {"stat": "Maximum"}]]}}
        ]}

Outputs:
  InputBucket:
    Description: Upload JMA's files here
    Value: !Ref InputBucket
  OutputBucket:
    Description: Bulletins, shapefiles, cycle reports and rejection notes
    Value: !Ref OutputBucket
  BulletinsTopic:
    Description: Subscribe here for real bulletins as JSON, for queues and webhooks
    Value: !Ref BulletinsTopic
  BulletinsEmailTopic:
    Description: Subscribe here for real bulletins as e-mail
    Value: !Ref BulletinsEmailTopic
  BulletinsSmsTopic:
    Description: Subscribe here for real bulletins as SMS
    Value: !Ref BulletinsSmsTopic
  DrillsTopic:
    Description: Subscribe here for drills and test data as JSON, for queues and webhooks
    Value: !Ref DrillsTopic
  DrillsEmailTopic:
    Description: Subscribe here for drills and test data as e-mail
    Value: !Ref DrillsEmailTopic
  DrillsSmsTopic:
    Description: Subscribe here for drills and test data as SMS
    Value: !Ref DrillsSmsTopic
  WatchTopic:
    Description: Subscribe here for senjo's own early watch as JSON, for queues and webhooks
    Value: !Ref WatchTopic
  WatchEmailTopic:
    Description: Subscribe here for senjo's own early watch as e-mail
    Value: !Ref WatchEmailTopic
  WatchSmsTopic:
    Description: Subscribe here for senjo's own early watch as SMS
    Value: !Ref WatchSmsTopic
  OperatorsTopic:
    Description: Subscribe here for alarms and for news of the feed
    Value: !Ref OperatorsTopic
  UploadPolicy:
    Description: Attach this policy to the feed's machine
    Value: !Ref UploadPolicy
  DeadLetters:
    Description: The queue of steps and deliveries that failed for good
    Value: !Ref DeadLetters
  DeadLettersArn:
    Description: The same queue, for a subscription's redrive policy
    Value: !GetAtt DeadLetters.Arn
  SecretsPath:
    Description: Where in Parameter Store the channels' addresses are kept. They outlive the stack
    Value: !Sub /senjo/${AWS::StackName}
  DeliveryQueueArn:
    Description: Internal. The queue through which channels are reached
    Value: !GetAtt Deliveries.Arn
  WorkBucket:
    Description: Internal. `senjo status` reads it
    Value: !Ref WorkBucket
  StateTable:
    Description: Internal. `senjo status` and `senjo withdraw` use it
    Value: !Ref StateTable
