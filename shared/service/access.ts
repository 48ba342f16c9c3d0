/** Decides who may call a service. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { excerpt, RewardloopError } from "../util/errors.js";
import { isLoopback } from "../util/network.js";
import type { CommonSettings } from "./settings.js";

type AccessSettings = Pick<CommonSettings, "host" | "api_key" | "allow_unauthenticated">;

export function checkExposure({ host, api_key, allow_unauthenticated }: AccessSettings): void {
  if (isLoopback(host) || api_key || allow_unauthenticated) return;
  throw new RewardloopError(
    "unprotected_address",
    `listening on ${host} would open the service to other machines; set REWARDLOOP_API_KEY, or pass --allow-unauthenticated on a private network`,
  );
}

/** Equal-length digests let keys be compared in constant time. */
function digest(key: string): Buffer {
  return createHash("sha256").update(key).digest();
}

function requireKey(apiKey: string): (request: FastifyRequest) => void {
  const expected = digest(apiKey);
  return ({ headers, query }) => {
    // Browsers' WebSockets and some trainers cannot send a header.
    const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1] ?? (query as { key?: unknown }).key;
    if (typeof given === "string" && timingSafeEqual(digest(given), expected)) return;
    const problem = given === undefined ? "is missing" : "is wrong";
    throw new RewardloopError(
      "unauthorized",
      `the API key ${problem}; send it as "Authorization: Bearer KEY" or as ?key=KEY`,
      401,
    );
  };
}

/** With no key, any page that the user has open could otherwise drive a local service. */
function refuseOtherSites({ allow_unauthenticated }: AccessSettings): (request: FastifyRequest) => void {
  return ({ headers: { origin }, host, hostname }) => {
    if (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host) {
      throw new RewardloopError(
        "forbidden_origin",
        `a page from ${excerpt(origin)} may not call this service unless REWARDLOOP_API_KEY is set`,
        403,
      );
    }
    // A page can also point its own domain name at loopback.
    if (!allow_unauthenticated && hostname && !isLoopback(hostname)) {
      throw new RewardloopError(
        "forbidden_host",
        `call this service as localhost, not ${excerpt(hostname)}, or set REWARDLOOP_API_KEY`,
        403,
      );
    }
  };
}

/** A check that throws for a request which may not proceed. */
export function accessCheck(settings: AccessSettings): (request: FastifyRequest) => void {
  return settings.api_key ? requireKey(settings.api_key) : refuseOtherSites(settings);
}
