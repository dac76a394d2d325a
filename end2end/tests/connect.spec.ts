import { execFileSync } from "node:child_process";
import { expect, test } from "../support/fixtures.js";

test("a provider token is made, used and revoked", async ({ admin, server }) => {
  const lastCall = admin.top.locator(".properties div", { hasText: "lakeFS last called" });
  await admin.goTo("Connect");
  await expect(admin.top).toContainText("No provider tokens");
  await expect(lastCall).toContainText("Never");
  await admin.expectAccessible();

  await admin.press("New token");
  await admin.field("Name").fill("a/b");
  await admin.press("Create token");
  await expect(admin.field("Name")).toHaveAccessibleDescription(/cannot contain/);
  await admin.field("Name").fill("Production lakeFS");
  await admin.press("Create token");
  await expect(admin.sheet.locator(".revealed")).toBeHidden();
  await admin.sheet.getByText("lakeFS settings", { exact: true }).click();
  const settings = await admin.sheet.locator('pre[aria-label="lakeFS settings"]').innerText();
  const [, endpoint = "", token = ""] = /endpoint: (\S+)\n +token: (\S+)/.exec(settings) ?? [];
  expect(endpoint).toBe(`${server.url}/provider/v1`);
  await admin.expectAccessible();
  await admin.press("Done");
  await expect(admin.cell("Production lakeFS", "Last used")).toHaveText("Never");
  expect(await admin.page.content()).not.toContain(token);

  const callAsLakeFs = async () =>
    (await fetch(`${endpoint}/auth/users`, { headers: { authorization: `Bearer ${token}` } })).status;
  expect(await callAsLakeFs()).toBe(200);
  await expect(async () => {
    await admin.open("/connect");
    expect(await lastCall.innerText()).toContain("just now");
  }).toPass();

  await admin.act("Production lakeFS", "Revoke");
  await admin.press("Revoke token");
  await admin.expectDone("Revoked the provider token Production lakeFS.");
  expect(await callAsLakeFs()).toBe(401);
});

test("the examples run as they are shown", async ({ admin }) => {
  await admin.open("/users/admin/keys");
  await admin.press("New access key");
  await admin.press("Create key");
  const { id, secret } = await admin.readKey();
  await admin.open("/connect");
  await admin.tab("Decisions");
  await admin.expectAccessible();

  const env = { PATH: process.env.PATH, ACCESS_KEY_ID: id, SECRET_ACCESS_KEY: secret };
  const run = async (program: string, example: string) => {
    const code = await admin.top.getByRole("group", { name: example }).innerText();
    return execFileSync(program, ["-c", code], { env, encoding: "utf8", stdio: "pipe" });
  };
  expect(JSON.parse(await run("sh", "curl example"))).toMatchObject({ decision: true });
  expect(JSON.parse(await run("sh", "lakeFS request example"))).toMatchObject({ operation: "getObject" });
  expect(await run(`${import.meta.dirname}/../../.venv/bin/python`, "Python example")).toBe("True\n");
});
