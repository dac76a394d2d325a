import type { Console } from "../support/console.js";
import { expect, test } from "../support/fixtures.js";

function sections(person: Console) {
  return person.page.getByRole("navigation", { name: "Main" }).getByRole("listitem");
}

/** Follows every link that the person is offered, menus included, and returns the paths. */
async function followEveryLink(person: Console): Promise<string[]> {
  const paths = new Set(["/"]);
  for (const path of paths) {
    const answer = await person.page.request.get(person.server.url + path);
    expect(answer.status(), path).toBe(200);
    for (const [, link = ""] of (await answer.text()).matchAll(/<a [^>]*href="(\/[^"?]*)/g))
      if (!link.startsWith("/audit/")) paths.add(link);
  }
  return [...paths];
}

test("an ordinary user lands on their account and meets no dead end", async ({ visitor }) => {
  const analyst = await visitor();
  await analyst.signIn("analyst");
  await expect(analyst.title).toHaveText("My account");
  await expect(sections(analyst)).toHaveText(["Why?", "My account"]);
  await expect(analyst.row("sales")).toContainText("Read data");
  await expect(analyst.row("sandbox")).toContainText("Write data · in part");
  await expect(analyst.row("analysts")).toContainText("Dashboards and ad hoc queries.");
  await analyst.expectAccessible();
  expect(await followEveryLink(analyst)).toContain("/users/analyst/keys/new");

  // Their scope names sales, and so nothing of sales-eu.
  await analyst.page.keyboard.press("Control+k");
  await analyst.page.keyboard.type("sales");
  await expect(analyst.page.getByRole("option")).toHaveText(["salesRepository"]);
  await analyst.open("/users");
  await expect(analyst.top).toContainText("You have not been granted auth:ListUsers on *.");
  await analyst.expectAccessible();
  await analyst.press("See my access");
  await expect(analyst.title).toHaveText("My account");
});

test("the help desk gets a narrow console", async ({ visitor }) => {
  const desk = await visitor();
  await desk.signIn("helpdesk");
  await expect(sections(desk)).toHaveText(["Overview", "Users", "Groups", "Why?", "Who can?", "My account"]);
  await desk.goTo("Users");
  await desk.press("New user");
  await desk.field("User name").fill("newcomer");
  await desk.press("Create user");
  await expect(desk.title).toHaveText("newcomer");
  await expect((await desk.openMenu("newcomer")).locator("a, button")).toHaveText(["Copy name", "Edit"]);

  await desk.open("/users/spark-etl/keys");
  await expect(desk.control("New access key")).toHaveCount(0);
  await desk.act(await desk.page.locator("tbody code").innerText(), "Revoke");
  await desk.press("Revoke key");
  await expect(desk.top).toContainText("No access keys");
  await desk.goTo("Groups");
  await expect(desk.cell("finance", "Level")).toHaveText("Hidden");
  await desk.expectAccessible();
  expect((await followEveryLink(desk)).filter((path) => path.startsWith("/policies"))).toEqual([]);
});

test("every link that an administrator is offered opens", async ({ admin }) => {
  expect(await followEveryLink(admin)).toContain("/policies/HelpDesk/edit");
});
