/// <reference types="@journeyapps/wa-sqlite" />

declare module "@journeyapps/wa-sqlite/dist/wa-sqlite.wasm" {
  const compiled: WebAssembly.Module;
  export default compiled;
}

declare module "@journeyapps/wa-sqlite/src/FacadeVFS.js" {
  export class FacadeVFS {
    constructor(name: string, module: object);
  }
}
