import { call } from "./http.js";

/** Every route of a stack, as its services' own OpenAPI documents list them. */
export async function routesOf(urls, headers) {
  const lists = Object.entries(urls).map(async ([service, base]) => {
    const { paths } = (await call(`${base}/openapi.json`, undefined, headers)).json;
    return Object.entries(paths).flatMap(([path, operations]) =>
      Object.entries(operations).map(([method, { requestBody, responses }]) => ({
        service,
        path,
        method: method.toUpperCase(),
        url: base + path.replace(/\{\w+\}/g, "x"),
        isSocket: "101" in responses,
        ...requestBody?.content["application/json"],
      })),
    );
  });
  return (await Promise.all(lists)).flat();
}
