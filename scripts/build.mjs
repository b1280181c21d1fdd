// npm run build: compiles the TypeScript, then the addons if there is a C compiler.
import { buildAddons } from './addons.mjs';
import { compile } from './compile.mjs';

if (compile()) await buildAddons();
else process.exitCode = 1;
