// Explains a trace as `stretto trace why` does, and prints the count of its events and this process's peak memory.
import { explainTrace } from '../../dist/index.js';

const { events } = await explainTrace(process.argv[2]);
console.log(JSON.stringify({ events, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));
