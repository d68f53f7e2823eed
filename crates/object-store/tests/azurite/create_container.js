// Makes the container of the tests, which object_store has no request for.
const { createHmac } = require("crypto");
const { request } = require("http");

const path = "/twinfs/container";
const headers = { "x-ms-date": new Date().toUTCString(), "x-ms-version": "2021-08-06" };
const signed = [
  "PUT" + "\n".repeat(11),
  ...Object.entries(headers).map(([name, value]) => `${name}:${value}`),
  `/twinfs${path}`,
  "restype:container",
];
const hmac = createHmac("sha256", Buffer.from(process.env.AZURITE_KEY, "base64"));
headers.authorization = `SharedKey twinfs:${hmac.update(signed.join("\n")).digest("base64")}`;

const target = { host: "127.0.0.1", port: process.env.AZURITE_PORT, path: `${path}?restype=container` };
request({ ...target, method: "PUT", headers }, (reply) => {
  if (reply.statusCode !== 201) throw new Error(`Azurite answered ${reply.statusCode}`);
  reply.resume();
}).end();
