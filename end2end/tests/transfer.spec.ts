import { readFile } from "node:fs/promises";
import type { Console } from "../support/console.js";
import { expect, test } from "../support/fixtures.js";

async function upload(person: Console, name: string, buffer: Buffer) {
  await person.open("/transfer");
  await person.press("Import a file");
  await person.field("File").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with scripts" : "without scripts", () => {
    test.use({ javaScriptEnabled });

    test("a sheet of people is kept through an error, reviewed, and imported", async ({ admin }) => {
      await upload(admin, "people.csv", Buffer.from("\ufeffUser;Groups\r\nZoë;finance,newcomers\r\n", "utf16le"));
      await admin.press("Review");
      await expect(admin.sheet).toContainText("no group “newcomers”");
      await admin.sheet.getByLabel("Create missing groups").check();
      await admin.press("Review");
      await expect(admin.sheet).toContainText("Creates 1 user");
      await expect(admin.sheet).toContainText(/Zoë gains the right to .* finance-ledger/);
      if (javaScriptEnabled) await admin.expectAccessible();
      await admin.press("Import");
      await admin.expectDone("Imported people.csv.");
      await admin.open("/groups/newcomers");
      await expect(admin.row("Zoë")).toBeVisible();
    });
  });
}

test("the export imports as no change", async ({ admin }) => {
  await admin.goTo("Import and export");
  await admin.expectAccessible();
  const download = admin.page.waitForEvent("download");
  await admin.press("Download export");
  await upload(admin, "export.json", await readFile(await (await download).path()));
  await admin.expectAccessible();
  await admin.sheet.getByLabel("Remove what the file lacks").check();
  await admin.press("Review");
  await expect(admin.sheet).toContainText("The store already has all that export.json holds.");
});

test("a file of more than a form's size is taken", async ({ admin }) => {
  await upload(admin, "long.csv", Buffer.from(`user,groups\nnewcomer,finance\n${",\n".repeat(600_000)}`));
  await admin.save("Import");
  await admin.expectDone("Imported long.csv.");
});

test("the migration warns, asks for a word, and leaves a console without policies", async ({ admin }) => {
  await admin.goTo("Import and export");
  await admin.press("Review migration");
  await expect(admin.sheet).toContainText("is no longer held to the deny");
  await expect(admin.sheet.getByRole("region", { name: "What would change" })).toContainText("gain");
  await admin.expectAccessible();
  await admin.field("Type “migrate” to confirm").fill("migrate");
  await admin.press("Migrate");
  await expect(admin.cell("Developers", "Level")).toHaveText("Write");
  for (const path of ["/groups", "/groups/analysts", "/users/analyst", "/transfer"]) {
    await admin.open(path);
    await expect(admin.page.locator("body"), path).not.toContainText(/Policies|(its|Direct|Effective) policies/);
  }
});
