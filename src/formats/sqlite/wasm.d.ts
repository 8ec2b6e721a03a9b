declare module "wa-sqlite/dist/wa-sqlite.wasm" {
  const compiled: WebAssembly.Module;
  export default compiled;
}
