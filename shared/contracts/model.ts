/** Fields that the services which serve a model have in common. */
import { z } from "zod";
import { listOf } from "./lists.js";

const isTokenId = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

/** The default bound is beyond any model's positions, which the services check for themselves. */
export const tokenIdList = (max = 2 ** 21, min = 0) => listOf(z.int().nonnegative(), { min, max }, isTokenId);
export const tokenIdsSchema = tokenIdList();

export const weightsVersionSchema = z
  .string()
  .regex(/^\w[\w-]{0,63}$/, "expected a run's weights_version: up to 64 letters, digits, - and _")
  .nullish()
  .describe(
    "The version of a run's weights to judge with, pulled from the trainer if need be. By default the judge's own model",
  );

/** Below this, dividing logits by the temperature risks overflow. */
export const MIN_TEMPERATURE = 1e-4;
export const temperatureSchema = z.number().min(MIN_TEMPERATURE).max(100);
