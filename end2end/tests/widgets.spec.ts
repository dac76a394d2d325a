import type { Console } from "../support/console.js";
import { expect, test } from "../support/fixtures.js";

const PREVIEW = "**/widgets/policy-preview";

function denying(action: string): string {
  return JSON.stringify({ statement: [{ effect: "deny", action: [action], resource: "*" }] });
}

async function openEditor(editor: Console, policy: string) {
  await editor.open(`/policies/${policy}/edit`);
  const preview = editor.page.getByRole("region", { name: "Who gains and loses" });
  return { preview, spoken: preview.locator("[aria-live=polite]") };
}

test("the policy editor shows who would gain and lose while one types", async ({ admin }) => {
  const { preview, spoken } = await openEditor(admin, "ProtectSalesMain");
  await expect(spoken).toHaveText("Nobody gains or loses any access.");
  await admin.press("Remove fs:CreateCommit");
  await expect(preview).toContainText("sales-engineer gains the right to create commits");
  await expect(spoken).toHaveText("1 person would gain access.");

  await admin.press("JSON");
  await admin.field("Policy JSON").fill("{");
  await expect(spoken).toHaveText("This shows once the policy has no errors.");
  await expect(preview.getByRole("listitem")).toHaveCount(0);
  await admin.field("Policy JSON").fill(denying("fs:ReadObject"));
  await expect(preview).toContainText("sales-engineer loses the right to read objects");
  await expect(spoken).toHaveText("1 person would gain access, and 1 person would lose access.");
  await admin.expectAccessible();
});

test("the editor's button stays where it is while the preview arrives", async ({ admin }) => {
  await admin.page.setViewportSize({ width: 1280, height: 1100 });
  const { preview } = await openEditor(admin, "ProtectSalesMain");
  await admin.press("JSON");
  const review = admin.page.getByRole("button", { name: "Review" });
  const before = await review.boundingBox();
  await admin.field("Policy JSON").fill(denying("fs:ReadObject"));
  await expect(preview).toContainText("sales-engineer loses the right to read objects");
  expect(await review.boundingBox()).toEqual(before);
});

test("the preview waits for a pause in typing, and drops an answer about an earlier draft", async ({ admin }) => {
  const { page } = admin;
  await page.clock.install();
  const { preview } = await openEditor(admin, "ProtectSalesMain");
  const asked: string[] = [];
  let releaseFirst = () => {};
  const firstMayGo = new Promise<void>((resolve) => (releaseFirst = resolve));
  await page.route(PREVIEW, async (route) => {
    asked.push(/fs:\w+/.exec(route.request().postData() ?? "")?.[0] ?? "");
    if (asked.length === 1) await firstMayGo;
    await route.continue();
  });
  await admin.press("JSON");
  await page.clock.pauseAt(Date.now() + 60_000);

  for (const action of ["fs:ListTags", "fs:ListObjects", "fs:ReadObject"])
    await admin.field("Policy JSON").fill(denying(action));
  await page.clock.runFor(1000);
  await expect.poll(() => asked).toEqual(["fs:ReadObject"]);
  await admin.field("Policy JSON").fill(denying("fs:ListBranches"));
  await page.clock.runFor(1000);
  await expect(preview).toContainText("loses the right to list branches");

  const late = page.waitForEvent("requestfinished");
  releaseFirst();
  await late;
  await page.clock.runFor(1000);
  await expect(preview).toContainText("loses the right to list branches");
  await expect(preview).not.toContainText("loses the right to read objects");
});

test("after a refusal the preview asks again only when told to", async ({ admin }) => {
  await admin.post("/new/policy", { name: "Mine", document: denying("fs:ReadConfig") });
  await admin.post("/groups/Admins/policies/attach", { names: "Mine" });
  const { spoken } = await openEditor(admin, "Mine");
  await admin.press("JSON");
  await admin.field("Policy JSON").fill(denying("auth:*"));
  await expect(spoken).toContainText("Saving would be refused. This would leave nobody who can sign in");
  await admin.field("Policy JSON").fill(denying("fs:ReadObject"));
  await expect(spoken).toHaveText("An earlier draft would have been refused.");
  await admin.press("Check this draft");
  await expect(spoken).toHaveText("2 people would gain access, and 2 people would lose access.");
});

test("islands come alive in each page that is swapped in, and let go of the one that leaves", async ({ admin }) => {
  const { page } = admin;
  await admin.goTo("Policies");
  await admin.press("New policy");
  await expect(admin.control("Add statement")).toBeVisible();
  const islands = await page.locator("leptos-island").elementHandles();
  expect(islands).toHaveLength(2);
  await admin.goTo("Groups");
  for (const island of islands)
    await expect.poll(() => island.evaluate((element: Element) => element.childElementCount)).toBe(0);

  const asked: string[] = [];
  page.on("request", (request) => asked.push(new URL(request.url()).pathname));
  await page.keyboard.press("Control+k");
  await expect(page.getByRole("option", { name: /^Overview/ })).toBeVisible();
  expect(asked).toEqual(["/widgets/suggestions"]);
});
