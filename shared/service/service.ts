/** The kit that every service is made from. */
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { type AddressInfo, Server } from "node:net";
import type { Readable } from "node:stream";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import websocket, { type WebSocket } from "@fastify/websocket";
import fastify, {
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  LogController,
} from "fastify";
import { destination, pino } from "pino";
import type { Registry } from "prom-client";
import { z } from "zod";
import { healthRoute, REQUEST_ID_HEADER, type Route, readyRoute } from "../contracts/route.js";
import { defaultPort, type ServiceName, serviceUrl } from "../contracts/services.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { parseRequestJson } from "../util/json-bytes.js";
import { VERSION } from "../util/package-info.js";
import { validate } from "../util/validation.js";
import { accessCheck, checkExposure } from "./access.js";
import { docsPage } from "./docs-page.js";
import { EventStream } from "./event-stream.js";
import { answerMalformedHttp, deadlineExceeded, failureHandler, pathOf } from "./failures.js";
import { createRegistry } from "./http-metrics.js";
import { jobNameOf } from "./job-name.js";
import { KeptAlive } from "./kept-alive.js";
import { acceptWaiting, listenFailure } from "./listen.js";
import { type DocumentedRoute, openApiDocument } from "./openapi.js";
import type { CommonSettings } from "./settings.js";

const ARRIVAL_MILLISECONDS = 300;
/** Only a flood of new connections keeps a drain accepting for this long. */
const MAX_ACCEPTING_MILLISECONDS = 5000;
const PUBLIC_PATHS = new Set<string | undefined>([healthRoute.path, readyRoute.path]);
const POLLED_PATHS = new Set<string | undefined>([...PUBLIC_PATHS, `${readyRoute.path}/code`, "/metrics"]);

const PAGE_HEADERS = {
  "content-security-policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "strict-origin",
  "cache-control": "no-cache",
};

export interface RequestContext<Body> {
  body: Body;
  params: Record<string, string>;
  query: Record<string, unknown>;
  /** What the caller calls its job. */
  job?: string;
  /** Pass it on in calls to other services. */
  requestId: string;
  /** Aborts at the deadline, or when the caller leaves. */
  signal: AbortSignal;
  log: FastifyBaseLogger;
}

type Hook = () => Promise<unknown>;
type Handler<Body, Reply> = (context: RequestContext<Body>) => Reply | Promise<Reply>;

/** Bodies are checked by zod. Fastify's own compilers would go unused, and they are slow to load. */
const noCompiler = () => (): never => {
  throw new Error("routes take zod schemas, and no JSON Schema");
};

function requestIdFrom(header: unknown): string {
  return typeof header === "string" && /^[\x20-\x7e]{1,200}$/.test(header) ? header : randomUUID();
}

export class Service {
  readonly log: FastifyBaseLogger;
  readonly registry: Registry;
  private readonly app: FastifyInstance;
  private readonly routes: DocumentedRoute[] = [];
  private readonly publicPaths = new Set(PUBLIC_PATHS);
  private readonly schemas = new Map<string, z.ZodType>();
  private readonly hooks = { beforeReady: [] as Hook[], beforeDrain: [] as Hook[], afterDrain: [] as Hook[] };
  private state: "starting" | "ready" | "draining" = "starting";

  constructor(
    private readonly name: ServiceName,
    private readonly settings: CommonSettings,
  ) {
    checkExposure(settings);
    const handleFailure = failureHandler(settings);
    this.log = pino(
      { level: settings.log_level, base: { service: name, pid: process.pid } },
      destination({ fd: 2, sync: true }),
    );
    this.app = fastify({
      loggerInstance: this.log,
      // Fastify's own request lines hold the query, which may hold the key.
      logController: new LogController({ disableRequestLogging: true, requestIdLogLabel: "request_id" }),
      genReqId: ({ headers }) => requestIdFrom(headers[REQUEST_ID_HEADER]),
      bodyLimit: settings.max_body_mb * 2 ** 20,
      requestTimeout: Math.ceil(Math.max(60, settings.request_timeout_seconds) * 1000),
      routerOptions: { maxParamLength: 1200 },
      schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
      return503OnClosing: false,
      frameworkErrors: handleFailure,
      clientErrorHandler: answerMalformedHttp,
    });
    this.registry = createRegistry(this.app, name);
    this.app.setErrorHandler(handleFailure);
    this.app.setNotFoundHandler((request) => {
      throw new RewardloopError(
        "not_found",
        `the ${name} has no ${request.method} ${excerpt(pathOf(request))}; /docs lists its routes`,
        404,
      );
    });
    // Every body is JSON whatever its label, so a plain `curl -d` works.
    this.app.removeAllContentTypeParsers();
    this.app.addContentTypeParser("*", { parseAs: "buffer" }, async (_request: FastifyRequest, bytes: Buffer) =>
      bytes.length > 0 ? parseRequestJson(bytes, "the request body") : undefined,
    );
    this.app.register(websocket, { options: { maxPayload: settings.max_body_mb * 2 ** 20 } });
    this.app.after(() => this.addRequestHooks());
  }

  /** Adds an HTTP route, with its body validated and its schemas in the docs. */
  route<Body extends z.ZodType, Reply extends z.ZodType>(
    route: Route<Body, Reply>,
    handler: Handler<z.output<Body>, z.output<Reply> | EventStream | KeptAlive<z.output<Reply>>>,
  ): void {
    if (route.isPublic) this.publicPaths.add(route.path);
    this.routes.push({ ...route, isPublic: this.publicPaths.has(route.path) });
    const checked = route.envelope ?? route.body;
    // Compiled, because zod's interpreter keeps each body alive past the cheap, young garbage collections.
    const schema = checked && z.compile(checked);
    const handle = async (request: FastifyRequest, reply: FastifyReply): Promise<unknown> => {
      if (schema && request.body === undefined)
        throw new RewardloopError("invalid_request", "the request has no body; send a JSON object, as /docs shows");
      const body = (schema &&
        validate(schema, request.body, { code: "invalid_request", status: route.invalidStatus })) as z.output<Body>;
      const signal = this.deadline(reply, route.deadlineSeconds);
      const result = await handler({ ...this.contextOf(request), body, signal });
      if (result instanceof EventStream) return result.send(reply, signal);
      if (result instanceof KeptAlive) return result.send(reply);
      reply.status(route.status ?? 200).type(route.contentType ?? "application/json; charset=utf-8");
      return result;
    };
    this.app.after(() => this.app.route({ method: route.method, url: route.path, handler: handle }));
    if (!route.takesSlashes) return;
    const name = route.path.slice(route.path.lastIndexOf(":") + 1);
    const joining: typeof handle = (request, reply) => {
      const params = request.params as Record<string, string>;
      params[name] = `${params[name]}/${params["*"]}`;
      return handle(request, reply);
    };
    this.app.after(() => this.app.route({ method: route.method, url: `${route.path}/*`, handler: joining }));
  }

  /** Adds a route whose handler writes the reply's JSON itself. */
  jsonTextRoute<Body extends z.ZodType>(route: Route<Body>, handler: Handler<z.output<Body>, string | Buffer>): void {
    this.route(route, handler);
  }

  /** Adds a route whose reply is sent as it is made. */
  streamRoute<Body extends z.ZodType>(route: Route<Body>, handler: Handler<z.output<Body>, Readable>): void {
    this.route(route, handler);
  }

  /** Adds a WebSocket. `accept` may refuse with an ordinary HTTP error; what it returns takes the socket. */
  socket(
    route: Route,
    accept: (context: Omit<RequestContext<never>, "body" | "signal">) => Promise<(socket: WebSocket) => void>,
  ): void {
    this.routes.push({ ...route, isWebSocket: true });
    const accepted = new WeakMap<FastifyRequest, (socket: WebSocket) => void>();
    this.app.after(() =>
      this.app.route({
        method: "GET",
        url: route.path,
        preHandler: async (request) => void accepted.set(request, await accept(this.contextOf(request))),
        wsHandler: (socket, request) => accepted.get(request)?.(socket),
        handler: () => {
          throw new RewardloopError("upgrade_required", `${route.path} is a WebSocket; connect with ws://`, 426);
        },
      }),
    );
  }

  /** Adds a file of a page. It needs no key, so it must hold no data. */
  publicFile(path: string, type: string, content: Buffer): void {
    this.publicPaths.add(path);
    const headers = { ...PAGE_HEADERS, "content-type": `${type}; charset=utf-8` };
    this.app.after(() => this.app.get(path, (_request, reply) => reply.headers(headers).send(content)));
  }

  /** Lists a schema in the docs beside the routes. */
  document(name: string, schema: z.ZodType): void {
    this.schemas.set(name, schema);
  }

  beforeReady(hook: Hook): void {
    this.hooks.beforeReady.push(hook);
  }

  beforeDrain(hook: Hook): void {
    this.hooks.beforeDrain.push(hook);
  }

  afterDrain(hook: Hook): void {
    this.hooks.afterDrain.push(hook);
  }

  requireReady(): void {
    if (this.state !== "ready") throw new RewardloopError("not_ready", `the ${this.name} is ${this.state}`, 503);
  }

  /** Listens, then gets ready. Returns the service's URL. */
  async start(): Promise<string> {
    const { host, port = defaultPort(this.name) } = this.settings;
    this.addStandardRoutes();
    await this.app.listen({ host, port }).catch((error: unknown) => {
      throw listenFailure(error, this.name, host, port, "--port");
    });
    await Promise.all(this.hooks.beforeReady.map((hook) => hook()));
    if (this.state === "starting") this.state = "ready";
    return serviceUrl(host, (this.app.server.address() as AddressInfo).port);
  }

  /** Stops taking connections, and lets requests under way finish for up to `drain_seconds`. */
  async stop(): Promise<void> {
    this.state = "draining";
    await Promise.all(this.hooks.beforeDrain.map((hook) => hook()));
    await this.stopListening();
    const impatience = setTimeout(() => {
      for (const socket of this.app.websocketServer.clients) socket.terminate();
      this.app.server.closeAllConnections();
    }, this.settings.drain_seconds * 1000);
    await this.app.close();
    clearTimeout(impatience);
    await Promise.all(this.hooks.afterDrain.map((hook) => hook()));
  }

  /** Closing an idle connection would cut a request that is on its way, so those get a moment to arrive. */
  private async stopListening(): Promise<void> {
    const { server } = this.app;
    if (!server.listening) return;
    await acceptWaiting(server, MAX_ACCEPTING_MILLISECONDS);
    // The HTTP server's own close would end idle connections too.
    const unused = new Promise((resolve) => Server.prototype.close.call(server, resolve));
    await Promise.race([unused, sleep(ARRIVAL_MILLISECONDS, undefined, { ref: false })]);
    // Timers run before sockets are read, so a request that came while the process was busy would still look idle.
    await nextTurn();
  }

  private contextOf(request: FastifyRequest): Omit<RequestContext<never>, "body" | "signal"> {
    return {
      params: request.params as Record<string, string>,
      query: request.query as Record<string, unknown>,
      job: jobNameOf(request),
      requestId: request.id,
      log: request.log,
    };
  }

  private deadline(reply: FastifyReply, atLeast = 0): AbortSignal {
    const seconds = Math.max(atLeast, this.settings.request_timeout_seconds);
    const controller = new AbortController();
    // A batch has many parts waiting on it at once.
    setMaxListeners(0, controller.signal);
    const timer = setTimeout(() => controller.abort(deadlineExceeded(seconds)), seconds * 1000);
    reply.raw.once("close", () => {
      clearTimeout(timer);
      if (!reply.raw.writableFinished) controller.abort(new RewardloopError("cancelled", "the caller left", 499));
    });
    return controller.signal;
  }

  private addRequestHooks(): void {
    const checkAccess = accessCheck(this.settings);
    this.app.addHook("onRequest", async (request, reply) => {
      reply.header(REQUEST_ID_HEADER, request.id);
      // Fastify would refuse a malformed label before any parser saw the body.
      delete request.headers["content-type"];
      if (!this.publicPaths.has(request.routeOptions.url)) checkAccess(request);
    });
    this.app.addHook("onSend", (_request, reply, _payload, done) => {
      // Otherwise a kept-alive connection would hold the drain open after its last reply.
      if (this.state === "draining") reply.header("connection", "close");
      done();
    });
    this.app.addHook("onResponse", (request, reply, done) => {
      const line = {
        method: request.method,
        path: pathOf(request),
        status: reply.statusCode,
        ms: Math.round(reply.elapsedTime),
      };
      request.log[POLLED_PATHS.has(request.routeOptions.url) ? "debug" : "info"](line, "request");
      done();
    });
  }

  private addStandardRoutes(): void {
    const title = `rewardloop ${this.name}`;
    const status = { status: "ok", service: this.name, version: VERSION } as const;
    const page = (path: string, summary: string, contentType: string, render: () => string | Promise<string>): void =>
      this.route({ method: "GET", path, summary, contentType, reply: z.unknown() }, render);
    this.route(healthRoute, () => status);
    this.route(readyRoute, () => {
      this.requireReady();
      return status;
    });
    page("/metrics", "Prometheus metrics", this.registry.contentType, () => this.registry.metrics());
    page("/openapi.json", "This API as OpenAPI 3.1", "application/json", () =>
      JSON.stringify(openApiDocument(title, this.routes, this.schemas)),
    );
    page("/docs", "This API as a page", "text/html; charset=utf-8", () => docsPage(title, this.routes, this.schemas));
  }
}
