import { test as base, expect, type BrowserContext } from "@playwright/test";
import { Console } from "./console.js";
import { Server, type ServerOptions } from "./server.js";

interface Fixtures {
  serverOptions: ServerOptions;
  server: Server;
  /** Opens another browser, which shares nothing with the others. */
  visitor: () => Promise<Console>;
  admin: Console;
}

/** Chromium logs every answer that is not a success, such as a form that comes back with its error. */
const REFUSAL =
  /^Failed to load resource: (the server responded with a status of 4\d\d|net::ERR_INTERNET_DISCONNECTED)/;

/** Every test gets a demo of its own, and fails on any error in a browser or any request to another host. */
export const test = base.extend<Fixtures>({
  serverOptions: [{ args: ["--demo"] }, { option: true }],

  server: async ({ serverOptions }, use) => {
    const server = await Server.start(serverOptions);
    await use(server);
    await server.stop();
    expect(server.stderr).toBe("");
  },

  visitor: async ({ browser, server, javaScriptEnabled }, use) => {
    const contexts: BrowserContext[] = [];
    const problems: string[] = [];
    await use(async () => {
      const context = await browser.newContext();
      contexts.push(context);
      context.on("weberror", (error) => problems.push(error.error().message));
      context.on("console", (message) => {
        if (["error", "warning"].includes(message.type()) && !REFUSAL.test(message.text()))
          problems.push(message.text());
      });
      context.on("request", (request) => {
        if (new URL(request.url()).origin !== server.url) problems.push(`asked for ${request.url()}`);
      });
      return new Console(await context.newPage(), server, javaScriptEnabled);
    });
    await Promise.all(contexts.map((context) => context.close()));
    expect(problems).toEqual([]);
  },

  admin: async ({ visitor }, use) => {
    const admin = await visitor();
    await admin.signIn("admin");
    await use(admin);
  },
});

export { expect };
