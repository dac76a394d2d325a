import { expect, test } from "../support/fixtures.js";

test("a user is created, given access, disabled and deleted", async ({ admin }) => {
  await admin.goTo("Users");
  await admin.press("New user");
  await admin.field("User name").fill("Analyst");
  await admin.field("Full name").fill("Pricing analyst");
  await admin.press("Create user");
  await expect(admin.field("User name")).toBeFocused();
  await expect(admin.field("User name")).toHaveAccessibleDescription(/“analyst” already exists/);
  await expect(admin.field("Full name")).toHaveValue("Pricing analyst");
  await admin.expectAccessible();
  await admin.field("User name").fill("pricing");
  await admin.press("Create user");
  await expect(admin.top).toContainText("no way to sign in yet");
  await expect(admin.top).toContainText("No access yet");

  await admin.tab("Groups");
  await admin.press("Add to groups");
  await admin.pick("Groups", "fin");
  await admin.pick("Groups", "Viewers");
  await admin.save("Add to groups");
  await admin.expectDone("Added pricing to Viewers and finance.");
  await admin.tab("Direct policies");
  await admin.press("Attach policies");
  await admin.pick("Policies", "FSReadAll");
  await admin.save("Attach policies");
  await admin.expectDone("Attached FSReadAll to pricing.");
  await admin.tab("Access");
  await expect(admin.cell("FSReadAll", "Comes from")).toHaveText("Attached directlyGroup Viewers");
  await expect(admin.row("finance-ledger")).toContainText("Write data");
  await expect(admin.row("Every other repository")).not.toContainText("Write data");

  await admin.act("pricing", "Edit");
  await admin.field("E-mail").fill("pricing@example.com");
  await admin.press("Save user");
  await expect(admin.top).toContainText("pricing@example.com");
  await admin.act("pricing", "Disable");
  await expect(admin.control("Cancel")).toBeFocused();
  await admin.press("Disable user");
  await expect(admin.top).toContainText("This user is disabled");
  await admin.act("pricing", "Enable");
  await admin.press("Enable user");
  await admin.expectDone("Enabled the user pricing.");

  await admin.act("pricing", "Delete");
  await expect(admin.sheet).toContainText("2 group memberships and 1 policy attachment");
  await admin.expectAccessible();
  await admin.field("Type “pricing” to confirm").fill("pricing");
  await admin.press("Delete user");
  await admin.expectDone("Deleted the user pricing.");
  await expect(admin.row("pricing")).toHaveCount(0);
});

test("search ignores case and lives in the URL", async ({ admin }) => {
  await admin.goTo("Users");
  const search = admin.page.getByRole("searchbox", { name: "Search users" });
  await search.pressSequentially("SPARK J");
  await expect(admin.page.locator("tbody tr")).toHaveText([/spark-etl/]);
  await expect(search).toBeFocused();
  await expect(admin.page).toHaveURL(/\/users\?q=SPARK\+J$/);
  await admin.page.reload();
  await expect(admin.page.locator("tbody tr")).toHaveCount(1);
  await admin.open("/users?q=nobody");
  await expect(admin.top).toContainText("No users match “nobody”.");
  await admin.press("Clear search");
  await expect(admin.row("airflow")).toBeVisible();
});

test("an action that cannot be taken says why", async ({ admin }) => {
  await admin.post("/users/platform-lead/disable", {});
  await admin.goTo("Users");
  const item = (await admin.openMenu("admin")).getByRole("button", { name: /^Delete/ });
  await expect(item).toBeDisabled();
  await expect(item).toContainText("This is the last administrator.");
  await admin.expectAccessible();
});

for (const name of ["a+b@example.com", "Zoë Ng", "<b>x", "=1+1", "o'neil", 'a&b#"c\\']) {
  test(`the name ${name} works everywhere and stays text`, async ({ admin }) => {
    for (const [section, kind, label] of [
      ["Users", "user", "User name"],
      ["Groups", "group", "Group name"],
    ] as const) {
      await admin.goTo(section);
      await admin.press(`New ${kind}`);
      await admin.field(label).fill(name);
      await admin.press(`Create ${kind}`);
      await expect(admin.title).toHaveText(name);
    }
    await admin.post("/new/policy", {
      name,
      document: '{"statement":[{"effect":"allow","action":"fs:*","resource":"*"}]}',
    });
    await admin.press("Add members");
    await admin.pick("Users", name);
    await admin.save("Add members");
    await expect(admin.row(name)).toBeVisible();
    await admin.tab("Policies");
    await admin.press("Attach policies");
    await admin.pick("Policies", name);
    await admin.save("Attach policies");
    await expect(admin.row(name)).toBeVisible();
    await expect(admin.page.locator("main b")).toHaveCount(0);

    for (const [section, kind] of [
      ["Policies", "policy"],
      ["Groups", "group"],
      ["Users", "user"],
    ] as const) {
      await admin.goTo(section);
      await admin.press(name);
      await expect(admin.title).toHaveText(name);
      await admin.control(`Actions for ${name}`).first().click();
      await admin.page.locator(".menu:popover-open").getByRole("link", { name: "Delete" }).click();
      if (kind !== "user") await admin.sheet.getByRole("textbox").fill(name);
      await admin.press(`Delete ${kind}`);
      await admin.expectDone(`Deleted the ${kind} ${name}.`);
    }
  });
}

test("a name that cannot be used is refused with the reason", async ({ admin }) => {
  await admin.open("/new/user");
  for (const [name, reason] of [
    ["50%", /starts an escape in URLs/],
    ["x/y", /separates the parts/],
    ["*", /wildcard/],
    ["..", /vanish from URLs/],
  ] as const) {
    await admin.field("User name").fill(name);
    await admin.press("Create user");
    await expect(admin.field("User name")).toHaveAccessibleDescription(reason);
    await expect(admin.field("User name")).toHaveValue(name);
  }
});
