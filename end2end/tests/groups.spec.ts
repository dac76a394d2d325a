import { expect, test } from "../support/fixtures.js";

test("a group gets members and a scoped level", async ({ admin }) => {
  await admin.goTo("Groups");
  await admin.press("New group");
  await admin.field("Group name").fill("pricing");
  await admin.press("Create group");
  await expect(admin.top).toContainText("No members");

  await admin.press("Add members");
  await admin.pick("Users", "controller");
  await admin.top.getByRole("combobox", { name: "Users" }).fill("growth");
  await expect(admin.page.getByRole("listbox").getByRole("option")).toHaveCount(1);
  await admin.expectAccessible();
  await admin.page.getByRole("option", { name: /growth-marketer/ }).click();
  await admin.save("Add members");
  await admin.expectDone("Added controller and growth-marketer to pricing.");

  await admin.press("Set a level");
  await admin.choose("Write");
  await admin.pick("Repositories", "sales");
  await admin.pick("Repositories", "Price Lists");
  await admin.press("Review");
  await expect(admin.top.getByRole("combobox")).toHaveAccessibleDescription(/“Price Lists” is not a repository name/);
  await admin.press("Remove Price Lists");
  await admin.pick("Repositories", "price-lists");
  await admin.press("Review");
  await expect(admin.sheet).toContainText("Weir does not know price-lists yet");
  await admin.expectAccessible();
  await admin.press("Back");
  await expect(admin.sheet.locator(".chip")).toHaveText(["sales", "price-lists"]);
  await admin.press("Review");
  await admin.press("Save level");
  await admin.expectDone("Saved the level of pricing.");

  await admin.act("controller", "Remove from group");
  await admin.press("Remove member");
  await admin.expectDone("Removed controller from pricing.");
  await admin.goTo("Groups");
  await expect(admin.cell("pricing", "Level")).toHaveText("Write");
  await expect(admin.cell("pricing", "Repositories").getByRole("listitem")).toHaveText(["price-lists", "sales"]);
  await expect(admin.cell("pricing", "Members")).toHaveText("1");
  await admin.goTo("Repositories");
  await expect(admin.row("price-lists")).toContainText("Only in a scope");
  await expect(admin.cell("price-lists", "Groups scoped to it")).toHaveText("pricing (Write)");
});

test("removing the last repository leaves none, never all", async ({ admin }) => {
  await admin.open("/groups/finance");
  await admin.press("Change level");
  await admin.press("Remove finance-ledger");
  await admin.press("Review");
  await admin.press("Save level");
  await expect(admin.page.getByRole("region", { name: "Level" })).toContainText("No repositories");
  await admin.open("/users/controller");
  await expect(admin.row("sales")).toBeVisible();
  await expect(admin.top).not.toContainText(/finance-ledger|Every/);
});

test("the level of a built-in group is fixed", async ({ admin }) => {
  await admin.open("/groups/Write");
  await expect(admin.top).toContainText("cannot be changed");
  await expect(admin.control("Change level")).toHaveCount(0);
});

test("repositories are added, shown with their groups and forgotten", async ({ admin }) => {
  await admin.goTo("Repositories");
  await admin.press("Add repositories");
  await admin.field("Names, one a line").fill("logs\n\nml-experiments\n");
  await admin.press("Add repositories");
  await admin.expectDone("Added logs and ml-experiments.");
  await admin.press("ml-experiments");
  await expect(admin.cell("machine-learning", "Level")).toHaveText("Write");
  await expect(admin.cell("data-platform", "Repositories")).toHaveText("All repositories");
  await admin.goTo("Repositories");
  await admin.act("logs", "Forget");
  await admin.press("Forget repository");
  await admin.expectDone("Forgot the repository logs.");
  await expect(admin.row("logs")).toHaveCount(0);
});

test("paging shows each of 300 groups once, in order", async ({ admin }) => {
  const names = Array.from({ length: 300 }, (_, index) => `team-${String(index).padStart(3, "0")}`);
  for (const name of names) await admin.post("/new/group", { name });
  const shown = admin.page.locator("tbody .named > a");
  for (const [search, expected] of [
    ["", names],
    ["TEAM-1", names.slice(100, 200)],
  ] as const) {
    await admin.open(`/groups?q=${search}`);
    const seen = await shown.allTextContents();
    while (await admin.control("Next").isEnabled()) {
      const first = await shown.first().innerText();
      await admin.press("Next");
      await expect(shown.first()).not.toHaveText(first);
      seen.push(...(await shown.allTextContents()));
    }
    expect(seen.filter((name) => name.startsWith("team-"))).toEqual(expected);
  }
  await admin.press("Previous");
  await expect(shown.first()).toHaveText("team-100");
  await admin.page.goBack();
  await expect(shown.first()).toHaveText("team-150");
});
