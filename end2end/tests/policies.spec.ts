import type { Console } from "../support/console.js";
import { expect, test } from "../support/fixtures.js";

const SALES = "arn:lakefs:fs:::repository/sales";

function document(...statement: object[]): string {
  return JSON.stringify({ statement }, null, 2);
}

async function typeJson(editor: Console, text: string): Promise<void> {
  await editor.press("JSON");
  await editor.field("Policy JSON").fill(text);
}

test("the visual and the JSON editor work on one document", async ({ admin }) => {
  await admin.goTo("Policies");
  await admin.press("New policy");
  await admin.field("Policy name").fill("SalesObjects");
  await admin.top.getByRole("combobox", { name: "Actions" }).fill("read objects");
  await admin.page.getByRole("option", { name: /^fs:ReadObject/ }).click();
  await admin.top.getByRole("combobox", { name: "Resources" }).fill("sales/obj");
  await admin.page.getByRole("option", { name: `${SALES}/object/*` }).click();
  await admin.press("Only from addresses");
  // Not entered: leaving the box keeps what was typed.
  await admin.top.getByRole("combobox", { name: "When the caller's address is in" }).fill("192.0.2.0/24");
  await admin.page.keyboard.press("Tab");
  await admin.press("Add statement");
  const second = admin.page.getByRole("group", { name: "Statement 2" });
  await admin.control("Deny", second).click();
  await admin.pick("Actions", "fs:DeleteObjct", second);
  await admin.pick("Resources", "*", second);
  await expect(admin.top).toContainText("did you mean fs:DeleteObject?");
  await admin.expectAccessible();

  await admin.press("JSON");
  const text = await admin.field("Policy JSON").inputValue();
  expect(JSON.parse(text)).toEqual({
    statement: [
      {
        effect: "allow",
        action: ["fs:ReadObject"],
        resource: `${SALES}/object/*`,
        condition: { IpAddress: { SourceIp: ["192.0.2.0/24"] } },
      },
      { effect: "deny", action: ["fs:DeleteObjct"], resource: "*" },
    ],
  });
  await admin.field("Policy JSON").fill(text.replace("Objct", "Object"));
  await expect(admin.top).toContainText("No errors or warnings.");
  await admin.press("Visual");
  await expect(second.locator(".chip")).toHaveText(["fs:DeleteObject", "*"]);
  await admin.press("Remove statement 2");
  await admin.press("Create policy");
  await admin.expectDone("Created the policy SalesObjects.");
  await expect(admin.page.locator(".statements li")).toHaveText([
    /Read objects.*any object in sales.*address is in 192.0.2.0\/24/,
  ]);
});

test("a template is filled in, and a built-in policy copied", async ({ admin }) => {
  await admin.open("/new/policy");
  await admin.press("Start from a template");
  await admin.choose("Read and write one repository");
  await admin.press("Use template");
  await expect(admin.field("Repository")).toHaveAccessibleDescription(/needs a repository/);
  await admin.field("Repository").fill("sales");
  await expect(admin.top.getByRole("option", { selected: true })).toContainText("sales");
  await admin.page.keyboard.press("Enter");
  await admin.press("Create policy");
  await admin.expectDone("Created the policy sales-read-write.");
  await expect(admin.top).toContainText("any branch in sales");

  await admin.open("/policies/FSReadAll");
  await expect(admin.control("Edit policy")).toHaveCount(0);
  await admin.press("Make a copy");
  await admin.press("Create policy");
  await admin.expectDone("Created the policy FSReadAll-copy.");
});

test("a policy shows who holds it, and keeps them when it is edited", async ({ admin }) => {
  await admin.open("/policies/NoCustomerRecords");
  await admin.press("Edit policy");
  await admin.press("Remove ci:*");
  await expect(admin.page.getByRole("group", { name: "Changes" }).getByRole("deletion")).toHaveText([/"ci:\*"/]);
  await admin.save("Save policy");
  await admin.expectDone("Saved the policy NoCustomerRecords.");
  await admin.tab("Groups");
  await expect(admin.page.locator("tbody .named > a")).toHaveText(["auditors", "contractors"]);
  await admin.act("auditors", "Detach");
  await admin.press("Detach policy");
  await expect(admin.page.locator("tbody .named > a")).toHaveText(["contractors"]);
});

test("broken JSON is pointed at, and the text stays", async ({ admin }) => {
  const broken =
    '{\n  "statement": [\n    {"effect": "allow",\n     "action" ["fs:*"], "resource": "</textarea>"}\n  ]\n}';
  await admin.open("/new/policy");
  await admin.field("Policy name").fill("Broken");
  await typeJson(admin, broken);
  await expect(admin.top).toContainText("Error on line 4.");
  await expect(admin.control("Visual")).toBeDisabled();
  await admin.press("Create policy");
  await expect(admin.top.getByRole("alert")).toContainText("Line 4, column");
  await expect(admin.field("Policy JSON")).toHaveValue(broken);
  await admin.expectAccessible();
});

test("the editor warns of patterns that do not mean what they seem to", async ({ admin }) => {
  await admin.open("/new/policy");
  await typeJson(
    admin,
    document(
      { effect: "deny", action: ["fs:*"], resource: `${SALES}/*` },
      { effect: "allow", action: ["fs:ReadObject"], resource: "arn:lakefs:fs:::repository/team-*/object/public/*" },
    ),
  );
  await expect(admin.page.locator(".findings li")).toHaveText([
    /statement 1.*misses “repository\/sales” itself/,
    /statement 2.*also crosses “\/”/,
  ]);
});

test("of two people who edit at once, the second sees the difference and loses nothing", async ({ admin, visitor }) => {
  const second = await visitor();
  await second.signIn("admin");
  const version = (action: string) => document({ effect: "deny", action: [action], resource: "*" });
  for (const [editor, action] of [
    [admin, "fs:DeleteTag"],
    [second, "fs:DeleteBranch"],
  ] as const) {
    await editor.open("/policies/ProtectSalesMain/edit");
    await typeJson(editor, version(action));
  }
  await admin.save("Save policy");
  await admin.expectDone("Saved the policy ProtectSalesMain.");
  await second.press("Review");
  await expect(second.top.getByRole("alert")).toContainText("Someone else changed the policy");
  const difference = second.page.getByRole("group", { name: "Their version against yours" });
  await expect(difference.getByRole("deletion")).toHaveText([/fs:DeleteTag/]);
  await expect(difference.getByRole("insertion")).toHaveText([/fs:DeleteBranch/]);
  await second.expectAccessible();
  await second.save("Save policy");
  await expect(second.page.locator(".statements li")).toHaveText([/Delete branches/]);
});

test("the attach picker finds by any case, and the keyboard reaches all of 150 policies", async ({ admin }) => {
  const text = document({ effect: "allow", action: ["fs:ReadConfig"], resource: "*" });
  for (let index = 100; index < 233; index++)
    await admin.post("/new/policy", { name: `team-${index}`, document: text });
  await admin.open("/groups/finance/policies");
  await admin.press("Attach policies");
  const [box, options] = [admin.top.getByRole("combobox"), admin.page.getByRole("option")];
  await box.fill("fsread");
  await expect(options).toHaveText([/FSReadAll/, /FSReadWriteAll/]);
  await box.fill("");
  await expect(options).toHaveCount(50);
  for (let index = 0; index < 150; index++) {
    await expect(options.nth(index)).toBeAttached();
    await box.press("ArrowDown");
  }
  await expect(options).toHaveCount(150);
  await box.press("Enter");
  await admin.save("Attach policies");
  await admin.expectDone("Attached team-232 to finance.");
});
