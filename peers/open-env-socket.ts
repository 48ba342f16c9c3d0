/** The least that plays an episode over OpenEnv's WebSocket. */
import { once } from "node:events";
import { WebSocket } from "ws";

export interface EnvironmentSocket {
  socket: WebSocket;
  /** The `data` of the reply. */
  ask<Reply>(type: string, data?: unknown): Promise<Reply>;
}

export async function connectEnvironment(trainerUrl: string, name: string): Promise<EnvironmentSocket> {
  const socket = new WebSocket(`${trainerUrl.replace("http", "ws")}/envs/${name}/ws`);
  await once(socket, "open");
  return {
    socket,
    async ask(type, data) {
      socket.send(JSON.stringify({ type, data }));
      return JSON.parse(String((await once(socket, "message"))[0])).data;
    },
  };
}
