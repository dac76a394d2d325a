import { expect, test } from "../support/fixtures.js";

test.describe("a new store", () => {
  test.use({ serverOptions: {} });

  test("is set up through its one-time link", async ({ server, visitor }) => {
    const link = /http\S+\/setup\S+/.exec(server.stdout)?.[0] ?? "";
    const first = await visitor();
    await first.open("/");
    await expect(first.top).toContainText("Weir has no users yet");
    await first.open(link);
    await first.field("User name").fill("first");
    await first.field("New password").fill("long enough");
    await first.field("Repeat it").fill("long enougg");
    await first.press("Create administrator");
    await expect(first.field("Repeat it")).toHaveAccessibleDescription("The two passwords differ.");
    await expect(first.field("User name")).toHaveValue("first");
    await first.expectAccessible();
    await first.field("New password").fill("long enough");
    await first.field("Repeat it").fill("long enough");
    await first.press("Create administrator");
    await first.expectDone("Weir is ready.");
    await expect(first.top.getByRole("heading", { name: "First steps" })).toBeVisible();
    await first.expectAccessible();
    await first.goTo("Repositories");
    await expect(first.top).toContainText("No repositories");
    await first.expectAccessible();

    await first.open(link);
    await expect(first.title).toHaveText("This link does not work");
  });
});

test("signing in leads to the page that was asked for, and signing out ends it", async ({ visitor }) => {
  const admin = await visitor();
  await admin.open("/groups?q=fin");
  await admin.submitSignIn("admin", "a guess");
  await expect(admin.top.getByRole("alert")).toContainText("not right");
  await admin.expectAccessible();
  await admin.submitSignIn("admin", admin.password);
  await expect(admin.page.locator("tbody tr")).toHaveText([/finance/]);

  await admin.page.getByRole("button", { name: "Account: admin" }).click();
  await admin.page.getByRole("button", { name: "Sign out" }).click();
  await expect(admin.title).toHaveText("Sign in");
  await admin.open("/groups");
  await expect(admin.title).toHaveText("Sign in");
});

test("an invitation and a reset each set a password once", async ({ admin, visitor }) => {
  const guest = await visitor();
  for (const [action, title, password] of [
    ["Invite", "Welcome to Weir", "first password"],
    ["Reset password", "Reset your password", "second password"],
  ] as const) {
    await admin.open("/users");
    await admin.act("controller", action);
    await admin.press("Create link");
    const link = await admin.sheet.getByRole("group", { name: "link" }).innerText();
    await admin.expectAccessible();
    await admin.press("Done");
    await expect(admin.sheet).toBeHidden();

    await guest.open(link);
    await expect(guest.title).toHaveText(title);
    await guest.field("New password").fill(password);
    await guest.field("Repeat it").fill(password);
    await guest.press("Set password");
    await expect(guest.title).toHaveText("My account");
    await guest.open(link);
    await expect(guest.title).toHaveText("This link does not work");
  }
  await guest.signIn("controller", "second password");
});

test("people see and end their sessions, and change their password", async ({ visitor }) => {
  const [here, there] = [await visitor(), await visitor()];
  await there.signIn("analyst");
  await here.signIn("analyst");
  await here.tab("Security");
  const other = here.page.getByRole("row").filter({ hasText: "With your password" }).filter({ hasNotText: "This one" });
  await other.getByRole("button", { name: "End session" }).first().click();
  await here.expectDone("The session has ended.");
  await there.open("/account");
  await expect(there.title).toHaveText("Sign in");

  await there.signIn("analyst");
  await here.press("Change password");
  for (const current of ["a guess", here.password]) {
    await here.field("Current password").fill(current);
    await here.field("New password").fill("a new password");
    await here.field("Repeat it").fill("a new password");
    await here.press("Change password");
    if (current === "a guess")
      await expect(here.field("Current password")).toHaveAccessibleDescription(/not your current/);
  }
  await here.expectDone("Your password is changed.");
  await there.open("/account");
  await expect(there.title).toHaveText("Sign in");
  await there.signIn("analyst", "a new password");
});
