import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Locator, type Page } from "@playwright/test";
import type { Server } from "./server.js";

/** One person's view of the console. Everything is found by role and label, as they would find it. */
export class Console {
  constructor(
    readonly page: Page,
    readonly server: Server,
    private readonly hasScripts: boolean,
  ) {}

  /** The one that the demo printed. */
  get password(): string {
    return /with the password (\S+)/.exec(this.server.stdout)?.[1] ?? "";
  }

  get sheet(): Locator {
    return this.page.locator(".sheet");
  }

  get title(): Locator {
    return this.page.getByRole("main").getByRole("heading", { level: 1 });
  }

  /** What can be used now: the page, or the sheet over it. */
  get top(): Locator {
    return this.page.locator("#overlay[open], body:not(:has(#overlay[open])) main");
  }

  async open(path: string): Promise<void> {
    await this.page.goto(new URL(path, this.server.url).href);
    if (this.hasScripts) await expect(this.page.locator("html")).toHaveAttribute("data-hydrated");
  }

  async signIn(name: string, password = this.password): Promise<void> {
    await this.open("/login");
    await this.submitSignIn(name, password);
    await expect(this.page.getByRole("button", { name: `Account: ${name}` })).toBeVisible();
  }

  async submitSignIn(name: string, password: string): Promise<void> {
    await this.field("User name").fill(name);
    await this.field("Password").fill(password);
    await this.press("Sign in");
  }

  async submitKey(id: string, secret: string): Promise<void> {
    await this.open("/login");
    await this.press("Use an access key instead");
    await this.field("Access key ID").fill(id);
    await this.field("Secret access key").fill(secret);
    await this.press("Sign in");
  }

  /** Sends a form without the page, to set a scene. */
  async post(path: string, form: Record<string, string>): Promise<void> {
    const { url } = this.server;
    const options = { form: { step: "save", ...form }, headers: { origin: url }, maxRedirects: 0 };
    expect((await this.page.request.post(url + path, options)).status()).toBe(303);
  }

  control(name: string, within = this.top): Locator {
    return within.getByRole("link", { name, exact: true }).or(within.getByRole("button", { name, exact: true }));
  }

  async press(name: string): Promise<void> {
    await this.control(name).click();
  }

  /** Sends a form that changes access, by way of its review. */
  async save(name: string): Promise<void> {
    await this.press("Review");
    await expect(this.sheet.getByRole("region", { name: "What would change" })).toBeVisible();
    await this.press(name);
  }

  field(label: string): Locator {
    return this.top.getByLabel(new RegExp(`^${label}( \\(optional\\))?$`));
  }

  async choose(label: string): Promise<void> {
    await this.top.getByRole("radio", { name: new RegExp(`^${label}\\b`) }).check();
  }

  async pick(label: string, text: string, within = this.top): Promise<void> {
    const box = within.getByRole("combobox", { name: label, exact: true });
    await box.fill(text);
    await box.press("Enter");
    await expect(box).toHaveValue("");
  }

  async goTo(section: string): Promise<void> {
    await this.control(section, this.page.getByRole("navigation", { name: "Main" })).click();
    await expect(this.title).toHaveText(section);
  }

  async tab(label: string): Promise<void> {
    const tab = this.page
      .getByRole("navigation", { name: "Tabs" })
      .getByRole("link", { name: new RegExp(`^${label}( \\d+)?$`) });
    await tab.click();
    await expect(tab).toHaveAttribute("aria-current", "page");
  }

  async openMenu(subject: string): Promise<Locator> {
    await this.press(`Actions for ${subject}`);
    return this.page.locator(".menu:popover-open");
  }

  async act(subject: string, item: string): Promise<void> {
    await this.control(item, await this.openMenu(subject)).click();
  }

  /** The first row whose first cell has this text. */
  row(name: string): Locator {
    return this.page
      .getByRole("row")
      .filter({ has: this.page.locator("td:first-child").getByText(name, { exact: true }) })
      .first();
  }

  cell(row: string, column: string): Locator {
    return this.row(row).locator(`td[data-label="${column}"]`);
  }

  async expectDone(notice: string): Promise<void> {
    await expect(this.page.locator(".toast")).toHaveText(notice);
  }

  /** Reads a new key off its sheet, as its owner would. */
  async readKey(): Promise<{ id: string; secret: string }> {
    await this.sheet.getByRole("checkbox", { name: "Show secret access key" }).check();
    const [id = "", secret = ""] = await this.sheet.getByRole("definition").locator("code:visible").allTextContents();
    return { id, secret };
  }

  async expectAccessible(): Promise<void> {
    const { violations } = await new AxeBuilder({ page: this.page }).setLegacyMode().analyze();
    const found = violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html.slice(0, 160)}`));
    expect(found, this.page.url()).toEqual([]);
  }
}
