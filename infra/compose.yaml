# DynamoDB Local, for `tenantry serve --dynamodb-endpoint` and TENANTRY_TEST_DYNAMODB. It forgets its tables when it stops.
services:
  dynamodb:
    image: amazon/dynamodb-local:2.6.1
    # Without -sharedDb, each access key and region has tables of its own.
    command: -jar DynamoDBLocal.jar -sharedDb -inMemory -disableTelemetry
    ports:
      - 127.0.0.1:8000:8000
