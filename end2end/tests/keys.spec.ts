import { readFile } from "node:fs/promises";
import { expect, test } from "../support/fixtures.js";

test("a secret shows once, masked, with settings to copy", async ({ visitor }) => {
  const analyst = await visitor();
  const { page } = analyst;
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await analyst.signIn("analyst");
  await analyst.tab("Access keys");
  await analyst.press("New access key");
  await analyst.field("Description").fill("Laptop");
  await analyst.field("Expires").selectOption("On a date");
  await analyst.field("Expiry date").fill("2020-01-01");
  await analyst.press("Create key");
  await expect(analyst.field("Expires")).toHaveAccessibleDescription("The expiry must be in the future.");
  await analyst.field("Expires").selectOption("In 30 days");
  await analyst.press("Create key");

  await expect(analyst.sheet.locator(".revealed")).toBeHidden();
  const { id, secret } = await analyst.readKey();
  await analyst.press("Copy secret access key");
  await expect.poll(() => page.evaluate("navigator.clipboard.readText()")).toBe(secret);
  await analyst.sheet.getByText("lakectl", { exact: true }).click();
  const [download] = await Promise.all([page.waitForEvent("download"), analyst.press("Download lakectl.yaml")]);
  expect(await readFile(await download.path(), "utf8")).toContain(
    `  access_key_id: ${id}\n  secret_access_key: ${secret}\n`,
  );
  await analyst.expectAccessible();

  await page.mouse.click(5, 5);
  for (let presses = 0; presses < 3; presses++) await page.keyboard.press("Escape");
  await analyst.press("Done");
  await expect(analyst.cell(id, "Expires")).toHaveText("in 30 days");
  await expect(analyst.cell(id, "Last used")).toHaveText("Never");
  expect(await page.content()).not.toContain(secret);

  const script = await visitor();
  await script.submitKey(id, secret);
  await script.tab("Access keys");
  await expect(script.row(id)).toContainText("This session");
  await expect(script.cell(id, "Last used")).toHaveText("just now");
});

test("someone else's key is edited, deactivated, rotated and revoked", async ({ admin, visitor }) => {
  const script = await visitor();
  const expectKey = async ({ id, secret }: { id: string; secret: string }, works: boolean) => {
    await script.submitKey(id, secret);
    await expect(script.top).toContainText(works ? "signed in as growth-marketer" : "not right");
  };
  await admin.open("/users/growth-marketer/keys");
  await admin.press("New access key");
  await admin.press("Create key");
  const first = await admin.readKey();
  await admin.press("Done");

  await admin.act(first.id, "Edit");
  await admin.field("Description").fill("Reports");
  await admin.press("Save key");
  await expect(admin.row(first.id)).toContainText("Reports");
  await admin.act(first.id, "Deactivate");
  await admin.press("Deactivate key");
  await expect(admin.cell(first.id, "Status")).toHaveText("Inactive");
  await expectKey(first, false);
  await admin.act(first.id, "Activate");
  await expect(admin.cell(first.id, "Status")).toHaveText("Active");

  await admin.act(first.id, "Rotate");
  await admin.field("The old key works for").selectOption("7 days");
  await admin.expectAccessible();
  await admin.press("Rotate key");
  const second = await admin.readKey();
  await admin.press("Done");
  await expect(admin.cell(first.id, "Expires")).toHaveText("in 7 days");
  await expect(admin.row(second.id)).toContainText("Reports");
  await expectKey(first, true);

  await admin.act(first.id, "Revoke");
  await admin.press("Revoke key");
  await admin.expectDone(`Revoked the key ${first.id}.`);
  await expectKey(first, false);
  await expectKey(second, true);
});
