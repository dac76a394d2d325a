import { readFile } from "node:fs/promises";
import type { Console } from "../support/console.js";
import { expect, test } from "../support/fixtures.js";

const REPOSITORY = "arn:lakefs:fs:::repository";

async function download(person: Console, label: string): Promise<string> {
  const [file] = await Promise.all([person.page.waitForEvent("download"), person.press(label)]);
  return readFile(await file.path(), "utf8");
}

function preview(person: Console) {
  return person.sheet.getByRole("region", { name: "What would change" });
}

test("the simulator shows the verdict and the path to it, in a URL that can be shared", async ({ admin, visitor }) => {
  const verdict = (person: Console) => person.top.getByRole("status").getByRole("heading");
  await admin.goTo("Why?");
  await admin.field("User").fill("sales-eng");
  await admin.page.getByRole("option", { name: /sales-engineer/ }).click();
  await admin.field("Action").fill("create commits");
  await admin.page.getByRole("option", { name: /fs:CreateCommit/ }).click();
  await admin.field("Resource").fill("sales/branch");
  await admin.page.getByRole("option", { name: `${REPOSITORY}/sales/branch/main` }).click();
  await admin.press("Explain");
  await expect(verdict(admin)).toHaveText("Denied by a statement");
  await expect(admin.page.locator(".trail").first().getByRole("listitem")).toHaveText([
    "sales-engineer",
    "Group sales-engineering",
    "Policy ProtectSalesMain",
    "Statement 1",
  ]);
  await expect(admin.top.getByRole("heading", { name: "Overridden" })).toBeVisible();

  const desk = await visitor();
  await desk.signIn("helpdesk");
  await desk.open(admin.page.url());
  await expect(verdict(desk)).toHaveText("Denied by a statement");
  await expect(desk.top).toContainText("that you may not read");
  await expect(desk.top).not.toContainText("ProtectSalesMain");

  await admin.field("Resource").fill(`${REPOSITORY}/finance-ledger/branch/main`);
  await admin.page.keyboard.press("Tab");
  await admin.press("Explain");
  await expect(verdict(admin)).toHaveText("Not granted");

  await admin.open(
    `/why?user=external-auditor&action=fs:ReadRepository&resource=${REPOSITORY}/sales&address=192.0.2.7`,
  );
  await expect(verdict(admin)).toHaveText("Allowed");
  await expect(admin.top.locator("section", { hasText: "Near misses" })).toContainText("OfficeNetworkOnly");
  await admin.field("Source address").fill("198.51.100.1");
  await admin.press("Explain");
  await expect(verdict(admin)).toHaveText("Denied by a statement");
});

test("who can reach a repository shows with their routes, as a matrix and as CSV", async ({ admin }) => {
  await admin.open("/repositories/sales");
  await admin.press("Who can reach it?");
  await expect(admin.cell("analyst", "Access")).toHaveText("Read data");
  await expect(admin.cell("analyst", "Through")).toContainText("Group analysts");
  await expect(admin.cell("sales-engineer", "Limited by")).toContainText("ProtectSalesMain");
  await expect(admin.row("helpdesk")).toHaveCount(0);
  expect(await download(admin, "CSV")).toContain('"analyst","sales","Read data"');
  await admin.page.getByRole("searchbox").fill("spark");
  await expect(admin.page.locator("tbody tr")).toHaveText([/spark-etl/]);

  await admin.tab("Groups");
  await expect(admin.cell("pipelines", "Access")).toContainText("Write data");
  await admin.tab("Matrix");
  await expect(admin.cell("analysts", "sales")).toHaveText("Read");
  await expect(admin.cell("analysts", "sales-eu")).toHaveText("—");
  await expect(admin.cell("sales-engineering", "sales")).toHaveText("Write*");
  expect(await download(admin, "CSV")).toContain('"finance","1","","","","Read data, write data and read settings"');
  await admin.open("/users/analyst");
  expect(await download(admin, "CSV")).toContain('"analyst","sales","fs:ListRepositories');
});

test("a change shows who gains and loses what before anything is saved", async ({ admin }) => {
  await admin.open("/groups/analysts");
  await admin.press("Change level");
  await admin.press("Remove marketing");
  await admin.pick("Repositories", "sales-eu");
  await admin.press("Review");
  await expect(preview(admin)).toContainText("5 people gain the right to read data in sales-eu.");
  await expect(preview(admin)).toContainText("4 people lose the right to read data in marketing.");
  await expect(preview(admin)).toContainText(/For example fs:\w+ on arn:lakefs:fs:::repository\/sales-eu/);
  await admin.expectAccessible();
  await admin.open("/groups/analysts");
  await expect(admin.page.getByRole("region", { name: "Level" })).not.toContainText("sales-eu");

  await admin.open("/policies/ProtectSalesMain");
  await admin.act("ProtectSalesMain", "Delete");
  await expect(preview(admin)).toContainText(/sales-engineer gains the right to .*main/);
  await admin.open("/groups/finance");
  await admin.act("controller", "Remove from group");
  await expect(preview(admin)).toContainText(/controller loses the right to .*finance-ledger/);
  await admin.open("/groups/Admins/policies");
  await admin.act("AuthFullAccess", "Detach");
  await expect(admin.sheet).toContainText("This would leave nobody who can sign in and administer access");
  await expect(admin.control("Detach policy")).toHaveCount(0);
});

test("someone who may add members cannot join a stronger group, and the attempt is recorded", async ({
  admin,
  visitor,
}) => {
  const document = JSON.stringify({ statement: [{ effect: "allow", action: ["auth:AddGroupMember"], resource: "*" }] });
  await admin.post("/new/policy", { name: "Adding", document });
  await admin.post("/users/helpdesk/policies/attach", { names: "Adding" });
  const desk = await visitor();
  await desk.signIn("helpdesk");
  await desk.open("/groups/Admins");
  await desk.press("Add members");
  await desk.pick("Users", "helpdesk");
  await desk.press("Review");
  await expect(desk.top.getByRole("alert")).toContainText(/access that you lack: the right to .*for example/);

  await admin.open("/audit?action=refused");
  await expect(admin.cell("Was refused a change to the group Admins", "Who")).toHaveText("helpdesk");
});

test("a policy's history shows each edit, and restores one", async ({ admin }) => {
  await admin.open("/policies/ProtectSalesMain/edit");
  await admin.press("Remove fs:CreateCommit");
  await admin.press("Review");
  await expect(preview(admin)).toContainText("sales-engineer gains the right to create commits");
  await admin.press("Cancel");
  await admin.save("Save policy");
  await admin.tab("History");
  const versions = admin.page.getByRole("list", { name: "Versions" }).getByRole("listitem");
  await expect(versions).toHaveText([/Edited by admin.*Current.*fs:CreateCommit/, /Created/]);
  await admin.press("Restore");
  await expect(preview(admin)).toContainText("sales-engineer loses the right to create commits");
  await admin.expectAccessible();
  await admin.press("Restore version");
  await expect(versions).toHaveCount(3);
  await expect(versions.first().getByRole("insertion")).toHaveText([/fs:CreateCommit/]);
});

test("the audit log is filtered, opened, exported, and shown on each thing", async ({ admin }) => {
  await admin.post("/groups/finance/members/add", { names: "analyst" });
  await admin.post("/groups/finance/edit", { description: "The books." });
  await admin.goTo("Audit log");
  await admin.field("Show").selectOption("Changes");
  await admin.field("Done by").fill("admin");
  await admin.press("Filter");
  await expect(admin.page.locator("tbody tr").first()).toHaveText(/Edited the group finance.*Console 127.0.0.1/);
  await expect(admin.row("Signed in")).toHaveCount(0);
  const lines = (await download(admin, "JSON Lines")).trim().split("\n");
  const actions = lines.map((line) => (JSON.parse(line) as { action: string }).action);
  expect([actions.slice(0, 2), actions.includes("sign-in")]).toEqual([["edit", "add-members"], false]);
  expect(await download(admin, "CSV")).toContain('"Added analyst to the group finance"');

  await admin.press("Edited the group finance");
  await expect(admin.sheet.getByRole("deletion")).toHaveText([/Month-end close/]);
  await expect(admin.sheet.getByRole("insertion")).toHaveText([/The books/]);
  await admin.expectAccessible();
  for (const [path, entry] of [
    ["/users/analyst", "Added analyst to the group finance"],
    ["/groups/finance", "Added analyst to the group finance"],
    ["/policies/HelpDesk", "Created the policy HelpDesk"],
  ] as const) {
    await admin.open(path);
    await admin.tab("Audit log");
    await expect(admin.row(entry)).toBeVisible();
  }
});

test("the overview's findings lead to their fix", async ({ admin }) => {
  await expect(admin.title).toHaveText("Overview");
  const finding = (title: string) => admin.page.locator(".concerns > li", { hasText: title });
  await finding("Effective administrators").locator("summary").click();
  await expect(finding("Effective administrators").locator(".named")).toHaveText(["admin", "platform-lead"]);
  await finding("Keys unused").locator("summary").click();
  await expect(admin.cell("data-engineer", "Finding")).toContainText("Never used");
  await admin.expectAccessible();
  await admin.control("Deactivate", admin.row("data-engineer")).click();
  await admin.press("Deactivate key");
  await expect(finding("Keys unused")).toContainText("None");
  await expect(admin.row("Deactivated a key of data-engineer")).toBeVisible();
});
