import { text } from './keys.js';

/** How to reach a NATS server. */
export const natsKeys = {
  nats: text({ optional: true, help: 'the URL of a NATS server to use instead of starting a private one' }),
};
