/**
 * Turns off ONNX Runtime's telemetry, which would write a device id and report to its makers. The library reads the
 * variable as it loads. A worker thread has only a copy of the environment, so the main thread must import this.
 */
process.env.ORT_DISABLE_TELEMETRY = "1";
