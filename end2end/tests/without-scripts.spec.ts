import { expect, test } from "../support/fixtures.js";

test.use({ javaScriptEnabled: false });

test("the core flows are plain links and forms", async ({ admin, visitor }) => {
  await expect(admin.page.getByRole("button", { name: "Jump to" })).toBeHidden();
  await admin.goTo("Users");
  await admin.press("New user");
  await admin.field("User name").fill("plain");
  await admin.press("Create user");
  await admin.expectDone("Created the user plain.");

  await admin.press("Create a key");
  await admin.press("Create key");
  const { id, secret } = await admin.readKey();
  await admin.press("Done");

  await admin.goTo("Groups");
  await admin.page.getByRole("searchbox").fill("finance");
  await admin.page.keyboard.press("Enter");
  await expect(admin.page.locator("tbody tr")).toHaveCount(1);
  await admin.act("finance", "Change level");
  await admin.choose("Read");
  await expect(admin.field("Repositories, one a line")).toHaveValue("finance-ledger");
  await admin.field("Repositories, one a line").fill("sales\nsales-eu");
  await admin.press("Review");
  await admin.press("Save level");
  await expect(admin.cell("finance", "Repositories").getByRole("listitem")).toHaveText(["sales", "sales-eu"]);
  await admin.press("finance");
  await admin.press("Add members");
  await admin.field("Users, one a line").fill("plain\nnobody");
  await admin.press("Review");
  await expect(admin.field("Users, one a line")).toHaveAccessibleDescription("There is no user named “nobody”.");
  await admin.field("Users, one a line").fill("plain");
  await admin.save("Add members");

  const broken = '{"statement": [\n{"effect": "allow", "action": ["fs:ReadConfig"] "resource": "*"}]}';
  await admin.goTo("Policies");
  await admin.press("New policy");
  await admin.field("Policy name").fill("Plain");
  await admin.field("Policy JSON").fill(broken);
  await admin.press("Create policy");
  await expect(admin.top.getByRole("alert")).toContainText("Line 2");
  await expect(admin.field("Policy JSON")).toHaveValue(broken);
  await admin.field("Policy JSON").fill(broken.replace('] "', '], "'));
  await admin.press("Create policy");
  await admin.expectDone("Created the policy Plain.");

  const plain = await visitor();
  await plain.submitKey(id, secret);
  await expect(plain.cell("sales-eu", "Access")).toHaveText("Read data");
});
