// The floor in Node.js: the AWS SDK v3 and one GetItem, under a runtime loop that is smaller than Lambda's own.

import { request } from "node:http";
import process from "node:process";
import { text } from "node:stream/consumers";

import { DynamoDBClient, GetItemCommand } from "@aws-sdk/client-dynamodb";

const client = new DynamoDBClient({ endpoint: process.env.TENANTRY_DYNAMODB_ENDPOINT });
const invocations = `http://${process.env.AWS_LAMBDA_RUNTIME_API}/2018-06-01/runtime/invocation`;
const read = {
  TableName: process.env.TENANTRY_TABLE,
  Key: { pk: { S: "SYSTEM" }, sk: { S: "FORMAT" } },
  ConsistentRead: true,
};

function call(method, path, body) {
  return new Promise((resolve, reject) => {
    request(`${invocations}/${path}`, { method }, resolve).on("error", reject).end(body);
  });
}

for (;;) {
  const next = await call("GET", "next");
  JSON.parse(await text(next));
  const { Item } = await client.send(new GetItemCommand(read));
  const answer = JSON.stringify({ statusCode: 200, headers: {}, body: String(Object.keys(Item).length) });
  await text(await call("POST", `${next.headers["lambda-runtime-aws-request-id"]}/response`, answer));
}
