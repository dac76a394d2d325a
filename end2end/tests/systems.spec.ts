import type { Console } from "../support/console.js";
import { expect, test } from "../support/fixtures.js";

const CLUSTER = "arn:weir:pachyderm:::cluster";
const TIDES = `${CLUSTER}/project/survey/repo/tides`;
const WAGES = `${CLUSTER}/project/office/repo/wages`;
const LAB = "arn:weir:arraylake:::org/lab";

function at(arn: string, page = "") {
  return `/resources/at${page}?arn=${encodeURIComponent(arn)}`;
}

async function grant(admin: Console, user: string, role: string, arn: string) {
  await admin.post(at(arn, "/grant"), { holder: "user", user, role });
}

async function fillGrant(person: Console, user: string, role: string) {
  await person.press("Grant access");
  await person.sheet.getByRole("combobox", { name: "User", exact: true }).fill(user);
  await person.page.keyboard.press("Tab");
  await person.choose(role);
}

test("a system stays out of sight until it is turned on", async ({ admin }) => {
  const sections = admin.page.getByRole("navigation", { name: "Main" });
  await expect(sections).not.toContainText("Roles");
  await admin.goTo("Repositories");
  await admin.press("Systems");
  await admin.press("Turn on Pachyderm");
  await expect(admin.sheet).toContainText("gain the right to");
  await admin.press("Turn on Pachyderm");
  await admin.expectDone("Pachyderm is on.");
  await expect(sections).toContainText("Roles");

  await admin.goTo("Resources");
  await admin.press("cluster");
  await expect(admin.row("Everyone")).toContainText("projectWriter");
  await admin.open("/systems");
  await admin.press("Turn off Pachyderm");
  await expect(admin.sheet).toContainText("Its roles and grants are kept.");
  await admin.press("Turn off Pachyderm");
  await expect(sections).not.toContainText("Roles");
});

test("an owner grants access to her repo, and is stopped outside it", async ({ admin, visitor }) => {
  await admin.post("/systems/pachyderm/on", {});
  await grant(admin, "analyst", "pachyderm:repoOwner", TIDES);
  await grant(admin, "controller", "pachyderm:repoReader", WAGES);

  const owner = await visitor();
  await owner.signIn("analyst");
  await owner.goTo("Resources");
  await expect(owner.row("tides")).toContainText("repoOwner");
  await owner.press("tides");
  await expect(owner.row("Everyone")).toContainText("Inherited from");
  await fillGrant(owner, "airflow", "repoWriter");
  await owner.field("Expires").selectOption("In 7 days");
  await owner.expectAccessible();
  await owner.save("Grant access");
  await owner.expectDone("Granted repoWriter to airflow.");
  await expect(owner.row("airflow")).toContainText("Direct");
  await admin.open(`/why?user=airflow&action=pachyderm:REPO_WRITE&resource=${TIDES}`);
  await expect(admin.top).toContainText("airflow may perform pachyderm:REPO_WRITE");

  await owner.open(at(WAGES));
  await expect(owner.control("Grant access")).toHaveCount(0);
  await expect(owner.top).not.toContainText("controller");
  for (const outside of [WAGES, `${CLUSTER}/project/survey`]) {
    await owner.open(at(outside, "/grant"));
    await expect(owner.top).toContainText(/You have not been granted pachyderm:\w+_MODIFY_BINDINGS/);
    const form = { step: "save", holder: "user", user: "analyst", role: "pachyderm:repoReader" };
    const headers = { origin: owner.server.url };
    const answer = await owner.page.request.post(owner.server.url + at(outside, "/grant"), { form, headers });
    expect(answer.status()).toBe(403);
  }

  await owner.open(at(TIDES));
  await owner.act("repoWriter on repo tides in project survey to airflow", "Revoke");
  await owner.press("Revoke grant");
  await expect(owner.row("airflow")).toHaveCount(0);
});

test("a custom role is made with a filter, found by its permission, and edited", async ({ admin }) => {
  await admin.post("/systems/weaviate/on", {});
  await admin.open("/roles");
  await admin.press("New role");
  await admin.field("Role name").fill("tester");
  await admin.top.getByRole("checkbox", { name: /^read_data / }).check();
  await admin.top.getByLabel("Collection for read_data").fill("Test[0-9]");
  await admin.press("Create role");
  await expect(admin.top.getByRole("alert").first()).toContainText("only plain text");
  await admin.top.getByLabel("Collection for read_data").first().fill("Test*");
  await admin.press("Create role");
  await admin.expectDone("Created the role tester.");
  await expect(admin.row("read_data")).toContainText("Test*");

  await admin.goTo("Roles");
  await admin.top.getByLabel("Which roles give this permission?").selectOption("read_data");
  await admin.press("Show");
  await expect(admin.top.getByRole("table", { name: "Roles that give it" })).toContainText("tester");

  await grant(admin, "analyst", "weaviate:tester", "arn:weir:weaviate:::*");
  await admin.open("/roles/weaviate/tester/edit");
  await admin.top.getByRole("checkbox", { name: /^delete_data / }).check();
  await admin.press("Review");
  await expect(admin.sheet).toContainText("analyst gains the right to delete objects");
  await admin.press("Save role");
  await admin.expectDone("Saved the role tester.");
});

test("an organization's administrator makes an API key, and cannot grant to a stranger", async ({ admin, visitor }) => {
  await admin.post("/systems/arraylake/on", {});
  await grant(admin, "analyst", "arraylake:Admin", LAB);
  const owner = await visitor();
  await owner.signIn("analyst");
  await owner.open(at(LAB, "/accounts"));
  await owner.press("New API key");
  await owner.field("Name").fill("lab-loader");
  await owner.press("Create API key");
  await owner.press("New access key");
  await owner.press("Create key");
  expect((await owner.readKey()).secret).toHaveLength(40);
  await owner.press("Done");

  await owner.open(at(`${LAB}/repo/ocean`));
  await fillGrant(owner, "airflow", "Reader");
  await owner.press("Review");
  await expect(owner.sheet).toContainText("is not a member of organization lab");
});

test("a membership can be temporary", async ({ admin }) => {
  await admin.open("/groups/finance");
  await admin.press("Add members");
  await admin.pick("Users", "analyst");
  await admin.field("Expires").selectOption("In 30 days");
  await admin.save("Add members");
  await expect(admin.row("analyst")).toContainText(/in (29|30) days|in 1 month/i);
  await admin.act("analyst", "Change expiry");
  await expect(admin.sheet.getByRole("region", { name: "What changes when it ends" })).toContainText("analyst loses");
  await admin.field("Expires").selectOption("Never");
  await admin.press("Save expiry");
  await expect(admin.row("analyst")).not.toContainText(/days|month/);
});

test("the simulator takes a whole lakeFS operation", async ({ admin }) => {
  await admin.open("/why/operation?user=sales-engineer&operation=createRepository");
  await admin.top.getByLabel("repository", { exact: true }).fill("sales");
  await admin.top.getByLabel("storageNamespace").fill("s3://lake/sales");
  await admin.page.keyboard.press("Enter");
  await expect(admin.top).toContainText("fs:AttachStorageNamespace");
  await admin.expectAccessible();
});

for (const [colorScheme, width] of [
  ["light", 1280],
  ["dark", 360],
] as const) {
  test.describe(`${colorScheme} at ${width}`, () => {
    test.use({ colorScheme, viewport: { width, height: 800 } });

    test("pages about roles are accessible and fit the screen", async ({ admin }) => {
      for (const system of ["pachyderm", "weaviate"]) await admin.post(`/systems/${system}/on`, {});
      await grant(admin, "analyst", "pachyderm:repoOwner", TIDES);
      const roles = ["/roles/pachyderm", "/roles/pachyderm/repoOwner", "/new/role/weaviate"];
      for (const path of ["/systems", "/resources/pachyderm", at(TIDES), ...roles]) {
        await admin.open(path);
        await admin.expectAccessible();
        expect(await admin.page.evaluate("document.documentElement.scrollWidth"), path).toBeLessThanOrEqual(width);
      }
    });
  });
}
