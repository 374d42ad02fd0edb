AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Tenantry, the accounts back end of a B2B product

# `tenantry serve` reads the routes, the table and the stream consumers from this file too.

Parameters:
  PublicUrl:
    Type: String
    Default: https://tenantry.invalid
    Description: >-
      The origin that clients use; every link is built from it. With no domain of your own, deploy once and then set
      it to the ApiUrl output. The functions cannot refer to the API, which refers to them.
  CorsOrigins:
    Type: CommaDelimitedList
    Default: https://none.invalid
    Description: Origins whose pages may call the API with a token. The default admits none.
  AccountCreation: { Type: String, Default: anyone, AllowedValues: [anyone, managers] }
  AllowMove: { Type: String, Default: superduper_admin, AllowedValues: [superduper_admin, tree] }
  AllowSiblingListing: { Type: String, Default: "true", AllowedValues: ["true", "false"] }
  RealmSuffix: { Type: String, Default: sip.tenantry.invalid }
  SessionSeconds: { Type: Number, Default: 86400, MinValue: 1 }
  InviteSeconds: { Type: Number, Default: 604800, MinValue: 1 }
  AuditDays: { Type: Number, Default: 365, MinValue: 1 }
  LinkOrigins:
    Type: String
    Default: ""
    Description: Comma-separated origins that mailed links and sign-on redirects may point to
  MailFrom:
    Type: String
    Description: The sender, like Accounts <accounts@example.com>. With SES it must be a verified identity.
  MailTransport: { Type: String, Default: ses, AllowedValues: [ses, smtp] }
  SmtpUrlSecret:
    Type: String
    Default: ""
    Description: With smtp, the name of a Secrets Manager secret that holds smtp://user:password@host:587
  MailPerAccount: { Type: Number, Default: 10000, MinValue: 1, Description: Messages an hour }
  MailPerRecipient: { Type: Number, Default: 10, MinValue: 1, Description: Messages of one kind an hour }
  OidcProviders:
    Type: String
    Default: "[]"
    Description: A JSON array of {id, name, issuer, client_id}
  OidcClientSecrets:
    Type: String
    Default: ""
    Description: The name of a Secrets Manager secret that holds a JSON object from provider ids to client secrets
  RequestsPerSecond: { Type: Number, Default: 1000, MinValue: 1 }
  RequestBurst: { Type: Number, Default: 2000, MinValue: 1 }
  LogDays: { Type: Number, Default: 30, AllowedValues: [1, 3, 7, 14, 30, 60, 90, 180, 365, 731, 1827, 3653] }
  AlarmTopicArn:
    Type: String
    Default: ""
    Description: An SNS topic to tell when a stream consumer gives up on a batch

Conditions:
  HasSmtpUrl: !Not [!Equals [!Ref SmtpUrlSecret, ""]]
  HasOidcSecrets: !Not [!Equals [!Ref OidcClientSecrets, ""]]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [x86_64]
    # For the CPU that comes with it; docs/performance.md has the reasons for each size.
    MemorySize: 512
    Timeout: 29
    LoggingConfig:
      LogGroup: !Ref FunctionLogs
    Environment:
      Variables:
        TENANTRY_TABLE: !Ref Table
        TENANTRY_SECRET: !Sub "{{resolve:secretsmanager:${DeploymentSecret}}}"
        TENANTRY_PUBLIC_URL: !Ref PublicUrl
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
        # Empty on AWS. `sam local invoke` can only override a variable that the template declares.
        TENANTRY_DYNAMODB_ENDPOINT: ""

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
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
    DeletionPolicy: Retain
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
        AllowOrigins: !Ref CorsOrigins
        AllowMethods: [GET, HEAD, POST, PUT, PATCH, DELETE]
        AllowHeaders: [authorization, content-type, if-match, x-auth-token, x-date, accept-version]
        ExposeHeaders: [etag, link, location, retry-after, x-request-id]
        MaxAge: 3600

  # Each prefix has two routes, so that it is reached with or without a final slash however the gateway reads one.
  # `$default` takes the rest.
  AccountsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: accounts } }
    Properties:
      CodeUri: functions/accounts
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]
      Events:
        Default: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "$default" } }

  AccountTreeFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: account-tree } }
    Properties:
      CodeUri: functions/account-tree
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess, !Ref IndexAccess]
      Events:
        Children:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/children" } }
        ChildrenBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/children/{proxy+}" } }
        Descendants:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/descendants" } }
        DescendantsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/descendants/{proxy+}" } }
        Ancestors:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/ancestors" } }
        AncestorsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/ancestors/{proxy+}" } }
        Siblings:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/siblings" } }
        SiblingsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/siblings/{proxy+}" } }
        Move: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/move" } }
        MoveBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/move/{proxy+}" } }
        KazooChildren:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/children" } }
        KazooChildrenBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/children/{proxy+}" } }
        KazooDescendants:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/descendants" } }
        KazooDescendantsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/descendants/{proxy+}" } }
        KazooSiblings:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/siblings" } }
        KazooSiblingsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/siblings/{proxy+}" } }
        KazooParents:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/parents" } }
        KazooParentsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/parents/{proxy+}" } }
        KazooTree: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/tree" } }
        KazooTreeBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/tree/{proxy+}" } }
        KazooMove: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/move" } }
        KazooMoveBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/move/{proxy+}" } }

  UsersFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: users } }
    Properties:
      CodeUri: functions/users
      MemorySize: 1024
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]
      Events:
        Users: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/users" } }
        UsersBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/users/{proxy+}" } }
        Collaborators:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/collaborators" } }
        CollaboratorsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/collaborators/{proxy+}" } }
        CloudUsers: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/users" } }
        CloudUsersBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/users/{proxy+}" } }
        ShojiUsers: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/users" } }
        ShojiUsersBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/users/{proxy+}" } }
        ShojiAccountUsers:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/users" } }
        ShojiAccountUsersBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/users/{proxy+}" } }
        ShojiHomeUsers: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/users" } }
        ShojiHomeUsersBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/users/{proxy+}" } }
        ShojiAccountCollaborators:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/collaborators" } }
        ShojiAccountCollaboratorsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/collaborators/{proxy+}" } }
        ShojiHomeCollaborators:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/collaborators" } }
        ShojiHomeCollaboratorsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/collaborators/{proxy+}" } }

  GroupsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: groups } }
    Properties:
      CodeUri: functions/groups
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Events:
        Groups:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/groups" } }
        GroupsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/groups/{proxy+}" } }
        Teams: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/teams" } }
        TeamsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/teams/{proxy+}" } }
        CloudGroups: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/groups" } }
        CloudGroupsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/groups/{proxy+}" } }
        ShojiTeams: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/teams" } }
        ShojiTeamsBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/teams/{proxy+}" } }
        ShojiAccountTeams:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/teams" } }
        ShojiAccountTeamsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/teams/{proxy+}" } }
        ShojiHomeTeams: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/teams" } }
        ShojiHomeTeamsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/teams/{proxy+}" } }

  RolesFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: roles } }
    Properties:
      CodeUri: functions/roles
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Events:
        Roles: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/roles" } }
        RolesBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/roles/{proxy+}" } }
        Check: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/check" } }
        CheckBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/check/{proxy+}" } }
        Policy: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/policy" } }
        PolicyBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/policy/{proxy+}" } }
        CloudRoles: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/roles" } }
        CloudRolesBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/roles/{proxy+}" } }
        CloudRole: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/role" } }
        CloudRoleBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/role/{proxy+}" } }
        CloudPolicies: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/policies" } }
        CloudPoliciesBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/policies/{proxy+}" } }

  KeysFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: keys } }
    Properties:
      CodeUri: functions/keys
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Events:
        Keys: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/keys" } }
        KeysBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/keys/{proxy+}" } }
        CloudKeys: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/keys" } }
        CloudKeysBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/{account}/keys/{proxy+}" } }
        KazooApiKey:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/api_key" } }
        KazooApiKeyBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/accounts/{account}/api_key/{proxy+}" } }
        ShojiApikeys: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/apikeys" } }
        ShojiApikeysBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/apikeys/{proxy+}" } }

  DatasetsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: datasets } }
    Properties:
      CodeUri: functions/datasets
      MemorySize: 1024
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Events:
        Datasets:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/datasets" } }
        DatasetsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/datasets/{proxy+}" } }
        Projects:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/projects" } }
        ProjectsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/projects/{proxy+}" } }
        OwnDatasets: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/datasets" } }
        OwnDatasetsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/datasets/{proxy+}" } }
        ShojiDatasets: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/datasets" } }
        ShojiDatasetsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/datasets/{proxy+}" } }
        ShojiProjects: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/projects" } }
        ShojiProjectsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/projects/{proxy+}" } }
        ShojiAccountDatasets:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/datasets" } }
        ShojiAccountDatasetsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/datasets/{proxy+}" } }
        ShojiHomeDatasets: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/datasets" } }
        ShojiHomeDatasetsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/datasets/{proxy+}" } }
        ShojiAccountProjects:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/projects" } }
        ShojiAccountProjectsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/accounts/{account}/projects/{proxy+}" } }
        ShojiHomeProjects: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/projects" } }
        ShojiHomeProjectsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/account/projects/{proxy+}" } }

  InvitesFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: invites } }
    Properties:
      CodeUri: functions/invites
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Events:
        Invites:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/invites" } }
        InvitesBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/invites/{proxy+}" } }
        Admins:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/admins" } }
        AdminsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/accounts/{account}/admins/{proxy+}" } }
        Accept: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/invites" } }
        AcceptBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/invites/{proxy+}" } }

  SessionsFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: sessions } }
    Properties:
      CodeUri: functions/sessions
      MemorySize: 1769
      Policies: [!Ref ItemAccess, !Ref RuleAccess, !Ref CounterAccess]
      Environment:
        Variables:
          TENANTRY_OIDC_CLIENT_SECRETS: !If [HasOidcSecrets, !Sub "{{resolve:secretsmanager:${OidcClientSecrets}}}", ""]
      Events:
        Sessions: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/sessions" } }
        SessionsBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/sessions/{proxy+}" } }
        Me: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/me" } }
        MeBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/me/{proxy+}" } }
        PasswordResets: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/password_resets" } }
        PasswordResetsBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/password_resets/{proxy+}" } }
        Sso: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/sso" } }
        SsoBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/sso/{proxy+}" } }
        KazooApiAuth: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/api_auth" } }
        KazooApiAuthBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/v2/api_auth/{proxy+}" } }
        ShojiPublic: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/public" } }
        ShojiPublicBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/public/{proxy+}" } }
        ShojiLogout: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/logout" } }
        ShojiLogoutBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/logout/{proxy+}" } }

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: console } }
    Properties:
      CodeUri: functions/console
      Policies: [!Ref ItemAccess, !Ref RuleAccess]
      Events:
        Root: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/" } }
        Console: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/console" } }
        ConsoleBelow: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/console/{proxy+}" } }
        OpenapiJson: { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/openapi.json" } }
        OpenapiJsonBelow:
          { Type: HttpApi, Properties: { ApiId: !Ref Api, Method: ANY, Path: "/api/v1/openapi.json/{proxy+}" } }

  WorkerFunction:
    Type: AWS::Serverless::Function
    Metadata: { BuildMethod: rust-cargolambda, BuildProperties: { Binary: worker } }
    Properties:
      CodeUri: functions/worker
      Timeout: 300
      Policies: [!Ref ItemAccess]
      Events:
        Stream:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON
            BatchSize: 4
            MaximumRetryAttempts: 3
            FunctionResponseTypes: [ReportBatchItemFailures]
            FilterCriteria:
              Filters:
                - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": ["JOB"]}}}}'
            DestinationConfig:
              OnFailure: { Type: SQS, Destination: !GetAtt FailedBatches.Arn }
        Sweep: { Type: Schedule, Properties: { Schedule: rate(1 minute) } }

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
        - Statement:
            - Effect: Allow
              Action: [ses:SendEmail, ses:SendRawEmail]
              Resource:
                - !Sub "arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*"
                - !Sub "arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*"
      Environment:
        Variables:
          TENANTRY_MAIL_TRANSPORT: !Ref MailTransport
          TENANTRY_MAIL_FROM: !Ref MailFrom
          TENANTRY_SMTP_URL: !If [HasSmtpUrl, !Sub "{{resolve:secretsmanager:${SmtpUrlSecret}}}", ""]
          # Empty on AWS, like TENANTRY_DYNAMODB_ENDPOINT.
          TENANTRY_MAIL_DIR: ""
      Events:
        Stream:
          Type: DynamoDB
          Properties:
            Stream: !GetAtt Table.StreamArn
            StartingPosition: TRIM_HORIZON
            BatchSize: 12
            MaximumRetryAttempts: 3
            FunctionResponseTypes: [ReportBatchItemFailures]
            FilterCriteria:
              Filters:
                - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"Keys": {"pk": {"S": ["MAIL"]}}}}'
            DestinationConfig:
              OnFailure: { Type: SQS, Destination: !GetAtt FailedBatches.Arn }
        Sweep: { Type: Schedule, Properties: { Schedule: rate(1 minute) } }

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

Outputs:
  ApiUrl:
    Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"
  TableName:
    Description: For `tenantry bootstrap --table`
    Value: !Ref Table
  DeploymentSecretArn:
    Value: !Ref DeploymentSecret
