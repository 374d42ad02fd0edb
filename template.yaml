AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Tenantry, the accounts back end of a B2B product

# `tenantry serve` reads the routes, the table and the stream consumers from this file too.

# `sam deploy --guided` asks for these in order. Only the first has no default.
Parameters:
  MailFrom:
    Type: String
    Description: The sender, like Accounts <accounts@example.com>. With SES it must be a verified identity.
    AllowedPattern: '\s*((\s*"[^"]*"\s*|[^<>",;:@()\[\]\\]*)<[^\s<>()\[\],;:@"\\.]+(\.[^\s<>()\[\],;:@"\\.]+)*@[^\s<>()\[\],;:@"\\.]+(\.[^\s<>()\[\],;:@"\\.]+)*>|[^\s<>()\[\],;:@"\\.]+(\.[^\s<>()\[\],;:@"\\.]+)*@[^\s<>()\[\],;:@"\\.]+(\.[^\s<>()\[\],;:@"\\.]+)*)\s*'
    ConstraintDescription: must be like Accounts <accounts@example.com>, with a name that has a comma in double quotes
  DomainName:
    Type: String
    Default: ""
    Description: A custom domain for the API. Point its DNS record at the DomainTarget output.
    AllowedPattern: '(([a-z0-9-]+\.)+[a-z0-9-]+)?'
    ConstraintDescription: must be empty, or a host name in lower case like accounts.example.com
  CertificateArn:
    Type: String
    Default: ""
    Description: The ACM certificate of DomainName, in the stack's region
    AllowedPattern: '(arn:[\w-]+:acm:[\w-]+:\d{12}:certificate/[\w-]+)?'
    ConstraintDescription: must be empty, or the ARN of an ACM certificate
  PublicUrl:
    Type: String
    Default: ""
    Description: The origin from which every link is built, if it is neither DomainName nor the API's own address
    AllowedPattern: '(?i)\s*(https?://([^\s/?#@:,\[\]]+|\[[0-9a-f:]+\])(:([0-5]?\d{1,4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5]))?/?)?\s*'
    ConstraintDescription: must be empty, or an origin like https://accounts.example.com, with no path
  AlarmTopicArn:
    Type: String
    Default: ""
    Description: An SNS topic for the alarms to tell
    AllowedPattern: '(arn:[\w-]+:sns:[\w-]+:\d{12}:[\w-]+)?'
    ConstraintDescription: must be empty, or the ARN of an SNS topic
  CorsOrigins:
    Type: CommaDelimitedList
    Default: https://none.invalid
    Description: Origins whose pages may call the API with a token. The default admits none.
    AllowedPattern: '\s*(\*|https?://[^\s/?#@]+)\s*'
    ConstraintDescription: must be *, or origins like https://app.example.com, with no path or final slash
  AccountCreation: { Type: String, Default: anyone, AllowedValues: [anyone, managers] }
  AllowMove: { Type: String, Default: superduper_admin, AllowedValues: [superduper_admin, tree] }
  AllowSiblingListing: { Type: String, Default: "true", AllowedValues: ["true", "false"] }
  RealmSuffix:
    Type: String
    Default: sip.tenantry.invalid
    AllowedPattern: '\s*[A-Za-z0-9_.-]{0,246}\s*'
    ConstraintDescription: must be at most 246 ASCII letters, digits and _ . -
  SessionSeconds: { Type: Number, Default: 86400, MinValue: 1, MaxValue: 31622400 }
  InviteSeconds: { Type: Number, Default: 604800, MinValue: 1, MaxValue: 31622400 }
  AuditDays: { Type: Number, Default: 365, MinValue: 1, MaxValue: 36500 }
  LinkOrigins:
    Type: String
    Default: ""
    Description: Comma-separated origins that mailed links and sign-on redirects may point to
    AllowedPattern: '(?i)[\s,]*(https?://([^\s/?#@:,\[\]]+|\[[0-9a-f:]+\])(:([0-5]?\d{1,4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5]))?/?\s*(,[\s,]*|$))*'
    ConstraintDescription: must be comma-separated origins like https://app.example.com, with no path
  MailTransport: { Type: String, Default: ses, AllowedValues: [ses, smtp] }
  SmtpUrlSecret:
    Type: String
    Default: ""
    Description: With smtp, the name of a Secrets Manager secret that holds smtp://user:password@host:587
    AllowedPattern: '/?([\w+=.@:!-]+(/[\w+=.@:!-]+)*/?)?'
    ConstraintDescription: must be empty, or the name or ARN of a secret, and not what it holds
  MailPerAccount: { Type: Number, Default: 10000, MinValue: 1, MaxValue: 1000000, Description: Messages an hour }
  MailPerRecipient: { Type: Number, Default: 10, MinValue: 1, MaxValue: 1000000, Description: Messages of one kind an hour }
  OidcProviders:
    Type: String
    Default: "[]"
    Description: A JSON array of {id, name, issuer, client_id}
    # One field's pattern, four times: commas go only between fields, and only between objects.
    AllowedPattern: '\s*(\[\s*(\{(\s*"(id"\s*:\s*"[\w-]+|issuer"\s*:\s*"https://[^"]+|(name|client_id)"\s*:\s*"[^"\\]*(\\.[^"\\]*)*)"\s*,){3}\s*"(id"\s*:\s*"[\w-]+|issuer"\s*:\s*"https://[^"]+|(name|client_id)"\s*:\s*"[^"\\]*(\\.[^"\\]*)*)"\s*\}\s*(,\s*\{(\s*"(id"\s*:\s*"[\w-]+|issuer"\s*:\s*"https://[^"]+|(name|client_id)"\s*:\s*"[^"\\]*(\\.[^"\\]*)*)"\s*,){3}\s*"(id"\s*:\s*"[\w-]+|issuer"\s*:\s*"https://[^"]+|(name|client_id)"\s*:\s*"[^"\\]*(\\.[^"\\]*)*)"\s*\}\s*)*)?\])?\s*'
    ConstraintDescription: must be a JSON array of {id, name, issuer, client_id}, each issuer an https URL
  OidcClientSecrets:
    Type: String
    Default: ""
    Description: The name of a Secrets Manager secret that holds a JSON object from provider ids to client secrets
    AllowedPattern: '/?([\w+=.@:!-]+(/[\w+=.@:!-]+)*/?)?'
    ConstraintDescription: must be empty, or the name or ARN of a secret, and not what it holds
  LogChecks: { Type: String, Default: all, AllowedValues: [all, failures] }
  SignUp: { Type: String, Default: closed, AllowedValues: [closed, open] }
  SignUpParent:
    Type: String
    Default: ""
    Description: The id or login of the account that sign-ups go under, if it is not the master
    AllowedPattern: '\s*[^\s/]{0,64}\s*'
    ConstraintDescription: must be empty, or an account's id or login
  AccessTokenSeconds: { Type: Number, Default: 300, MinValue: 1, MaxValue: 86400 }
  RefreshTokenSeconds: { Type: Number, Default: 2592000, MinValue: 1, MaxValue: 31622400 }
  SigningKeySeconds: { Type: Number, Default: 2592000, MinValue: 1, MaxValue: 31622400 }
  LeakedPasswordsUrl:
    Type: String
    Default: ""
    Description: A range service that new passwords are checked against, like https://api.pwnedpasswords.com/range
    AllowedPattern: '\s*(https://[A-Za-z0-9.-]*[A-Za-z](:\d{1,4})?(/[^\s?#]*)?)?\s*'
    ConstraintDescription: must be empty, or an https URL with no query
  DnsServer:
    Type: String
    Default: ""
    Description: The resolver that is asked when a domain is verified, if not Lambda's own
    AllowedPattern: '\s*((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)){3}(:\d{1,4})?)?\s*'
    ConstraintDescription: must be empty, or an IPv4 address with or without a port
  EventBusName:
    Type: String
    Default: ""
    Description: An EventBridge bus in the stack's account and region, which gets every event. It must exist.
    AllowedPattern: '[A-Za-z0-9_./-]{0,256}'
    ConstraintDescription: must be empty, or the name of a bus and not its ARN
  RequestsPerSecond: { Type: Number, Default: 1000, MinValue: 1 }
  # A stage may not pass the account's burst quota, which is 1,250 in many regions.
  RequestBurst: { Type: Number, Default: 1000, MinValue: 1 }
  LogDays: { Type: Number, Default: 30, AllowedValues: [1, 3, 7, 14, 30, 60, 90, 180, 365, 731, 1827, 3653] }
  Architecture:
    Type: String
    Default: x86_64
    Description: It must be what `sam build` was given
    AllowedValues: [x86_64, arm64]

Rules:
  SmtpHasItsUrl:
    RuleCondition: !Equals [!Ref MailTransport, smtp]
    Assertions:
      - Assert: !Not [!Equals [!Ref SmtpUrlSecret, ""]]
        AssertDescription: MailTransport=smtp needs SmtpUrlSecret
  DomainHasItsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn

Conditions:
  # A stack made by release 0.1.0 holds that release's placeholder.
  HasPublicUrl: !Not [!Or [!Equals [!Ref PublicUrl, ""], !Equals [!Ref PublicUrl, "https://tenantry.invalid"]]]
  HasDomain: !And [!Not [!Equals [!Ref DomainName, ""]], !Not [!Equals [!Ref CertificateArn, ""]]]
  HasSmtpUrl: !Not [!Equals [!Ref SmtpUrlSecret, ""]]
  HasOidcSecrets: !Not [!Equals [!Ref OidcClientSecrets, ""]]
  HasEventBus: !Not [!Equals [!Ref EventBusName, ""]]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [!Ref Architecture]
    # For the CPU that comes with it; docs/performance.md has the reasons for each size.
    MemorySize: 512
    Timeout: 29
    LoggingConfig:
      LogGroup: !Ref FunctionLogs
    Environment:
      Variables:
        TENANTRY_TABLE: !Ref Table
        TENANTRY_SECRET: !Sub "{{resolve:secretsmanager:${DeploymentSecret}}}"
        # A function that the API refers to cannot refer to the API, so it replaces `api-id` with the id that the
        # gateway puts in each event.
        TENANTRY_PUBLIC_URL: !If
          - HasPublicUrl
          - !Ref PublicUrl
          - !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://api-id.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
        TENANTRY_ACCOUNT_CREATION: !Ref AccountCreation
        TENANTRY_ALLOW_MOVE: !Ref AllowMove
        TENANTRY_ALLOW_SIBLING_LISTING: !Ref AllowSiblingListing
        TENANTRY_REALM_SUFFIX: !Ref RealmSuffix
        TENANTRY_SESSION_SECONDS: !Ref SessionSeconds
        TENANTRY_INVITE_SECONDS: !Ref InviteSeconds
        TENANTRY_AUDIT_DAYS: !Ref AuditDays
        TENANTRY_LINK_ORIGINS: !Ref LinkOrigins
        TENANTRY_MAIL_PER_ACCOUNT: !Ref MailPerAccount
        TENANTRY_MAIL_PER_RECIPIENT: !Ref MailPerRecipient
        TENANTRY_OIDC_PROVIDERS: !Ref OidcProviders
        TENANTRY_EVENT_BUS: !Ref EventBusName
        TENANTRY_LOG_CHECKS: !Ref LogChecks
        TENANTRY_SIGN_UP: !Ref SignUp
        TENANTRY_SIGN_UP_PARENT: !Ref SignUpParent
        TENANTRY_ACCESS_TOKEN_SECONDS: !Ref AccessTokenSeconds
        TENANTRY_REFRESH_TOKEN_SECONDS: !Ref RefreshTokenSeconds
        TENANTRY_SIGNING_KEY_SECONDS: !Ref SigningKeySeconds
        TENANTRY_LEAKED_PASSWORDS_URL: !Ref LeakedPasswordsUrl
        TENANTRY_DNS_SERVER: !Ref DnsServer
        # Empty on AWS. `sam local invoke` can only override a variable that the template declares.
        TENANTRY_DYNAMODB_ENDPOINT: ""
        # Empty on AWS, where a function's loopback is Lambda's runtime API.
        TENANTRY_ALLOW_LOOPBACK_URLS: ""

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - { AttributeName: pk, AttributeType: S }
        - { AttributeName: sk, AttributeType: S }
        - { AttributeName: lineage, AttributeType: S }
        - { AttributeName: depth, AttributeType: S }
        - { AttributeName: lineage_key, AttributeType: S }
      KeySchema:
        - { AttributeName: pk, KeyType: HASH }
        - { AttributeName: sk, KeyType: RANGE }
      GlobalSecondaryIndexes:
        - IndexName: lineage
          KeySchema:
            - { AttributeName: lineage, KeyType: HASH }
            - { AttributeName: lineage_key, KeyType: RANGE }
          Projection: { ProjectionType: KEYS_ONLY }
        - IndexName: depth
          KeySchema:
            - { AttributeName: depth, KeyType: HASH }
            - { AttributeName: lineage_key, KeyType: RANGE }
          Projection: { ProjectionType: KEYS_ONLY }
      StreamSpecification: { StreamViewType: KEYS_ONLY }
      TimeToLiveSpecification: { AttributeName: ttl, Enabled: true }
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true }

  # It is retained with the table, whose revealable keys and unsent links derive from it.
  DeploymentSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      GenerateSecretString: { PasswordLength: 64, ExcludePunctuation: true }

  FunctionLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogDays

  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogDays

  # Consistent reads, and the parts of a transaction.
  ItemAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:BatchGetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem]
            Resource: !GetAtt Table.Arn

  # Groups and roles, read in a transaction.
  RuleAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem]
            Resource: !GetAtt Table.Arn

  # Counts of children, and rate limits.
  CounterAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:UpdateItem]
            Resource: !GetAtt Table.Arn

  # Subtrees.
  IndexAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:Query]
            Resource: !Sub "${Table.Arn}/index/*"

  # SAM's own stream event would grant every stream in the account.
  StreamAccess:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:DescribeStream, dynamodb:GetShardIterator, dynamodb:GetRecords]
            Resource: !GetAtt Table.StreamArn
          # It takes no resource, and gives only names.
          - Effect: Allow
            Action: [dynamodb:ListStreams]
            Resource: "*"
          - Effect: Allow
            Action: [sqs:SendMessage]
            Resource: !GetAtt FailedBatches.Arn

  AccountsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: accounts } }
    Properties:
      CodeUri: functions/accounts
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]

  AccountTreeFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: account-tree } }
    Properties:
      CodeUri: functions/account-tree
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess, !Ref IndexAccess]

  UsersFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: users } }
    Properties:
      CodeUri: functions/users
      MemorySize: 1024
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]

  GroupsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: groups } }
    Properties:
      CodeUri: functions/groups
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  RolesFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: roles } }
    Properties:
      CodeUri: functions/roles
      # Lambda's own three lines for each invocation would be more than half of a check's log. Its warnings stay.
      LoggingConfig: { LogFormat: JSON, SystemLogLevel: WARN }
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  KeysFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: keys } }
    Properties:
      CodeUri: functions/keys
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  DatasetsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: datasets } }
    Properties:
      CodeUri: functions/datasets
      MemorySize: 1024
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  InvitesFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: invites } }
    Properties:
      CodeUri: functions/invites
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  SessionsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: sessions } }
    Properties:
      CodeUri: functions/sessions
      MemorySize: 1769
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]
      Environment:
        Variables:
          # Joined from pieces, so that with no secret there is no reference for CloudFormation to look up.
          TENANTRY_OIDC_CLIENT_SECRETS: !Join
            - ""
            - [!If [HasOidcSecrets, "{{resolve:secretsmanager:", ""], !Ref OidcClientSecrets, !If [HasOidcSecrets, "}}", ""]]

  OauthFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: oauth } }
    Properties:
      CodeUri: functions/oauth
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]

  ScimFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: scim } }
    Properties:
      CodeUri: functions/scim
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: console } }
    Properties:
      CodeUri: functions/console
      Policies: [!Ref ItemAccess, !Ref RuleAccess]

  # For an application's own gateway, which brings its own permission to invoke it.
  AuthorizerFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: authorizer } }
    Properties:
      CodeUri: functions/authorizer
      Timeout: 10
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Environment:
        Variables:
          TENANTRY_PUBLIC_URL: !If
            - HasPublicUrl
            - !Ref PublicUrl
            - !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]

  # Only the worker invokes it. It spends its time waiting for endpoints, so it is small.
  CourierFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: courier } }
    Properties:
      CodeUri: functions/courier
      MemorySize: 256
      Timeout: 300
      Policies:
        - !Ref ItemAccess
        - !Ref RuleAccess
        - !If
          - HasEventBus
          - Statement:
              - Effect: Allow
                Action: [events:PutEvents]
                Resource: !Sub "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBusName}"
          - !Ref AWS::NoValue

  WorkerFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: worker } }
    Properties:
      CodeUri: functions/worker
      Timeout: 300
      Policies:
        - !Ref ItemAccess
        - !Ref RuleAccess
        - !Ref StreamAccess
        - Statement:
            - Effect: Allow
              Action: [lambda:InvokeFunction]
              Resource: !GetAtt CourierFunction.Arn
      Environment:
        Variables:
          TENANTRY_COURIER: !Ref CourierFunction
          TENANTRY_PUBLIC_URL: !If
            - HasPublicUrl
            - !Ref PublicUrl
            - !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
      Events:
        Sweep: { Type: Schedule, Properties: { Schedule: rate(1 minute) } }

  WorkerFunctionStream:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref WorkerFunction
      EventSourceArn: !GetAtt Table.StreamArn
      StartingPosition: TRIM_HORIZON
      BatchSize: 100
      MaximumRetryAttempts: 3
      FunctionResponseTypes: [ReportBatchItemFailures]
      FilterCriteria:
        Filters:
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": ["JOB"]}}}}'
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": [{"prefix": "NEWS#"}]}}}}'
      DestinationConfig:
        OnFailure: { Destination: !GetAtt FailedBatches.Arn }

  MailerFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: mailer } }
    Properties:
      CodeUri: functions/mailer
      MemorySize: 256
      Timeout: 120
      Policies:
        - !Ref ItemAccess
        - !Ref CounterAccess
        - !Ref StreamAccess
        - Statement:
            - Effect: Allow
              Action: [ses:SendEmail, ses:SendRawEmail]
              Resource:
                - !Sub "arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*"
                - !Sub "arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*"
      Environment:
        Variables:
          TENANTRY_PUBLIC_URL: !If
            - HasPublicUrl
            - !Ref PublicUrl
            - !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
          TENANTRY_MAIL_TRANSPORT: !Ref MailTransport
          TENANTRY_MAIL_FROM: !Ref MailFrom
          TENANTRY_SMTP_URL: !Join
            - ""
            - [!If [HasSmtpUrl, "{{resolve:secretsmanager:", ""], !Ref SmtpUrlSecret, !If [HasSmtpUrl, "}}", ""]]
          # Empty on AWS, like TENANTRY_DYNAMODB_ENDPOINT.
          TENANTRY_MAIL_DIR: ""
      Events:
        Sweep: { Type: Schedule, Properties: { Schedule: rate(1 minute) } }

  MailerFunctionStream:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref MailerFunction
      EventSourceArn: !GetAtt Table.StreamArn
      StartingPosition: TRIM_HORIZON
      BatchSize: 12
      MaximumRetryAttempts: 3
      FunctionResponseTypes: [ReportBatchItemFailures]
      FilterCriteria:
        Filters:
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": ["MAIL"]}}}}'
      DestinationConfig:
        OnFailure: { Destination: !GetAtt FailedBatches.Arn }

  # A failed batch loses nothing, since the sweeps find what is still in the table. The alarm says that something
  # keeps failing.
  FailedBatches:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true

  FailedBatchesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A stream consumer gave up on a batch. The functions' log has the cause.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{ Name: QueueName, Value: !GetAtt FailedBatches.QueueName }]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  # This also counts the crashes, timeouts and throttles of every HTTP function.
  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The API keeps answering 5xx. The functions' log has the cause, or else the access log.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{ Name: ApiId, Value: !Ref Api }]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 3
      DatapointsToAlarm: 2
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  WorkerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The worker keeps failing. The functions' log has the cause.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{ Name: FunctionName, Value: !Ref WorkerFunction }]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 3
      DatapointsToAlarm: 2
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  CourierErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The courier keeps failing, or the bus does. A tenant's endpoint does not count. The functions' log has the cause.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{ Name: FunctionName, Value: !Ref CourierFunction }]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 3
      DatapointsToAlarm: 2
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  WorkerStreamAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The worker is more than 5 minutes behind the table's stream.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{ Name: FunctionName, Value: !Ref WorkerFunction }]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 3
      DatapointsToAlarm: 2
      Threshold: 300000
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  MailerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The mailer keeps failing, or its transport does. The functions' log has the cause.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{ Name: FunctionName, Value: !Ref MailerFunction }]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 3
      DatapointsToAlarm: 2
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  MailGivenUpFilter:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref FunctionLogs
      FilterPattern: '{ $.message = "a message was given up" }'
      MetricTransformations:
        - { MetricNamespace: !Sub "Tenantry/${AWS::StackName}", MetricName: MailGivenUp, MetricValue: "1" }

  MailGivenUpAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A message was refused for good, or failed for two days. The functions' log has the reason.
      Namespace: !Sub "Tenantry/${AWS::StackName}"
      MetricName: MailGivenUp
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      Threshold: 0
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  MailerStreamAgeAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The mailer is more than 5 minutes behind the table's stream.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{ Name: FunctionName, Value: !Ref MailerFunction }]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 3
      DatapointsToAlarm: 2
      Threshold: 300000
      ComparisonOperator: GreaterThanThreshold
      TreatMissingData: notBreaching
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - { CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2 }

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties:
      DomainName: !Ref Domain
      ApiId: !Ref Api
      Stage: !Ref Api.Stage

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: $default
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RequestsPerSecond
        ThrottlingBurstLimit: !Ref RequestBurst
      # No query string: a mailed link's holds a token.
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        Format: >-
          {"request_id":"$context.requestId","time":"$context.requestTime","ip":"$context.identity.sourceIp",
          "method":"$context.httpMethod","route":"$context.routeKey","status":"$context.status",
          "ms":"$context.responseLatency","error":"$context.integrationErrorMessage"}
      CorsConfiguration:
        AllowMethods: [GET, HEAD, POST, PUT, PATCH, DELETE]
        AllowHeaders: [authorization, content-type, idempotency-key, if-match, x-auth-token, x-date, accept-version, mcp-protocol-version]
        ExposeHeaders: [etag, idempotent-replayed, link, location, retry-after, www-authenticate, x-request-id]
        MaxAge: 3600
      DefinitionBody:
        openapi: 3.0.1
        info: { version: "1.0", title: !Ref AWS::StackName }
        # SAM adds CorsConfiguration to this. There it would resolve the reference itself, and can make one string of
        # the list; here CloudFormation does.
        x-amazon-apigateway-cors:
          allowOrigins: !Ref CorsOrigins
        paths:
# BEGIN what `cargo run -- routes` writes, from the functions' route lists. Do not edit it.
          "$default": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, isDefaultRoute: true, responses: {} } }
          "/": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/.well-known/authzen-configuration": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/.well-known/authzen-configuration/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/.well-known/jwks.json": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/.well-known/jwks.json/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/.well-known/oauth-authorization-server": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/.well-known/oauth-authorization-server/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/.well-known/openid-configuration": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/.well-known/openid-configuration/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/account/collaborators": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/account/collaborators/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/account/datasets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/account/datasets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/account/projects": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/account/projects/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/account/teams": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/account/teams/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/account/users": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/account/users/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/collaborators": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/collaborators/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/datasets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/datasets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/projects": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/projects/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/teams": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/teams/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/users": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/accounts/{account}/users/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/apikeys": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/apikeys/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/datasets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/datasets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/logout": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/logout/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/projects": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/projects/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/public": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/public/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/teams": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/teams/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/users": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/users/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/access": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/access/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/admins": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${InvitesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/admins/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${InvitesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/ancestors": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/ancestors/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/applications": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/applications/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/check": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/check/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/children": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/children/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/collaborators": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/collaborators/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/connections": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/connections/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/datasets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/datasets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/descendants": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/descendants/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/directory": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ScimFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/directory/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ScimFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/groups": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/groups/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/guardrails": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/guardrails/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/invites": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${InvitesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/invites/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${InvitesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/keys": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/keys/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/move": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/move/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/projects": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/projects/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/roles": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/roles/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/scim": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ScimFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/scim/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ScimFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/siblings": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/siblings/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/teams": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/teams/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/users": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/api/v1/accounts/{account}/users/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/datasets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/datasets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${DatasetsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/invites": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${InvitesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/invites/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${InvitesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/joins": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/joins/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/me": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/me/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/oauth": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/oauth/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/openapi.json": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/openapi.json/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/password_resets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/password_resets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/policy": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/policy/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/sessions": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/sessions/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/sign_ups": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/sign_ups/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/api/v1/sso": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/api/v1/sso/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/api": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/api/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/assets": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/assets/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/authorize": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/authorize/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/device": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/device/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/factors": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/factors/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/link": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/link/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/reset": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/reset/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/sign-in": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/sign-in/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/sign-out": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/sign-out/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${OauthFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/console/sign-up": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/console/sign-up/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/api_key": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/api_key/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/children": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/children/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/descendants": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/descendants/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/move": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/move/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/parents": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/parents/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/siblings": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/siblings/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/tree": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/v2/accounts/{account}/tree/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AccountTreeFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/v2/api_auth": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, responses: {} } }
          "/v2/api_auth/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${SessionsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: proxy+, in: path, required: true }], responses: {} } }
          "/{account}/groups": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/{account}/groups/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GroupsFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/{account}/keys": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/{account}/keys/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeysFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/{account}/policies": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/{account}/policies/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/{account}/role": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/{account}/role/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/{account}/roles": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/{account}/roles/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${RolesFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }
          "/{account}/users": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }], responses: {} } }
          "/{account}/users/{proxy+}": { x-amazon-apigateway-any-method: { x-amazon-apigateway-integration: { uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${UsersFunction.Arn}/invocations", type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0" }, parameters: [{ name: account, in: path, required: true }, { name: proxy+, in: path, required: true }], responses: {} } }

  AccountTreeFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref AccountTreeFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  AccountsFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref AccountsFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  ConsoleFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref ConsoleFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  DatasetsFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref DatasetsFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  GroupsFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref GroupsFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  InvitesFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref InvitesFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  KeysFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref KeysFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  OauthFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref OauthFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  RolesFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref RolesFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  ScimFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref ScimFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  SessionsFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref SessionsFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  UsersFunctionApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref UsersFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"
# END

Outputs:
  ApiUrl:
    Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"
  ServiceUrl:
    Description: Where clients reach the service. The console is at /console.
    Value: !If
      - HasPublicUrl
      - !Ref PublicUrl
      - !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
  DomainTarget:
    Condition: HasDomain
    Description: What the DNS record of DomainName must point to
    Value: !GetAtt Domain.RegionalDomainName
  AuthorizerArn:
    Description: The Lambda authorizer for your own API Gateway
    Value: !GetAtt AuthorizerFunction.Arn
  TableName:
    Value: !Ref Table
  DeploymentSecretArn:
    Value: !Ref DeploymentSecret
