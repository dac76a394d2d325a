import { expect, test } from "../support/fixtures.js";

test("the palette jumps to pages, actions and names", async ({ admin }) => {
  const { keyboard } = admin.page;
  for (const [typed, title] of [
    ["plcs", "Policies"],
    ["Spark", "spark-etl"],
    ["sales", "sales"],
  ] as const) {
    await keyboard.press("Control+k");
    await keyboard.type(typed);
    await keyboard.press("Enter");
    await expect(admin.title).toHaveText(title);
  }
  await keyboard.press("Control+k");
  await keyboard.type("new");
  await expect(admin.page.getByRole("option").first()).toHaveText("New userAction");
  await admin.expectAccessible();
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  await expect(admin.field("Group name")).toBeFocused();
});

test("links need no full load, and move the focus to the content", async ({ admin }) => {
  const { page } = admin;
  await admin.open("/users");
  await page.keyboard.press("Tab");
  await expect(page.getByRole("link", { name: "Skip to content" })).toBeFocused();
  await page.evaluate("window.sameDocument = true");
  await admin.goTo("Groups");
  await expect(page.getByRole("main")).toBeFocused();
  await expect(page.locator("#announcer")).toHaveText("Groups · Weir");
  await page.goBack();
  await expect(admin.title).toHaveText("Users");
  expect(await page.evaluate("window.sameDocument")).toBe(true);
});

test("a sheet has a URL, closes on Escape or Back, and hands the focus back", async ({ admin }) => {
  const { page } = admin;
  await admin.goTo("Users");
  for (const close of [() => page.keyboard.press("Escape"), () => page.goBack(), () => admin.press("Cancel")]) {
    await admin.control("New user").press("Enter");
    await expect(admin.field("User name")).toBeFocused();
    await expect(page).toHaveURL(/\/new\/user$/);
    await close();
    await expect(admin.sheet).toBeHidden();
    await expect(page).toHaveURL(/\/users$/);
    await expect(admin.control("New user")).toBeFocused();
  }
});

test("unsaved input is not dropped without asking", async ({ admin }) => {
  const { page } = admin;
  const answer = async (leave: boolean, attempt: () => Promise<unknown>) => {
    const asked = page.waitForEvent("dialog").then((dialog) => (leave ? dialog.accept() : dialog.dismiss()));
    await Promise.all([asked, attempt()]);
  };
  await admin.goTo("Users");
  await admin.press("New user");
  await admin.field("User name").fill("half");
  await answer(false, () => page.keyboard.press("Escape"));
  await expect(admin.field("User name")).toHaveValue("half");
  await answer(true, () => admin.press("Cancel"));
  await expect(admin.sheet).toBeHidden();

  await admin.goTo("Policies");
  await admin.act("HelpDesk", "Edit");
  await admin.press("Remove statement 3");
  await answer(false, () => page.evaluate("history.back()"));
  await expect(page).toHaveURL(/\/HelpDesk\/edit$/);
  await expect(page.locator(".statement")).toHaveCount(2);
  await answer(true, () => admin.goTo("Users"));
});

test("input outlives a lost connection and an ended session", async ({ admin }) => {
  const context = admin.page.context();
  await admin.goTo("Groups");
  await admin.press("New group");
  await admin.field("Group name").fill("patient");
  await context.setOffline(true);
  await admin.press("Create group");
  await expect(admin.top.getByRole("alert")).toContainText("Weir did not answer");
  await context.setOffline(false);
  await context.clearCookies();
  await admin.press("Create group");
  await expect(admin.top.getByRole("alert")).toContainText("Sign in");
  await admin.post("/login", { name: "admin", password: admin.password });
  await admin.press("Create group");
  await admin.expectDone("Created the group patient.");
});

test("the theme follows the system until one is chosen", async ({ admin }) => {
  const [page, body] = [admin.page, admin.page.locator("body")];
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(body).toHaveCSS("background-color", "rgb(14, 19, 21)");
  await page.getByRole("button", { name: "Account: admin" }).click();
  await admin.expectAccessible();
  await page.getByRole("button", { name: "Light" }).click();
  await expect(body).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await admin.open("/groups");
  await expect(body).toHaveCSS("background-color", "rgb(255, 255, 255)");
});
