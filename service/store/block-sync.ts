import { readdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { syncDirectory } from '../../formats/atomic-file.js';

async function syncFile(path: string): Promise<void> {
  // The broker removes a block once all its messages are deleted.
  const file = await open(path, 'r').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  try {
    await file?.datasync();
  } finally {
    await file?.close();
  }
}

/**
 * nats-server 2.9 writes a message to its block file before it acknowledges it, but syncs only every two minutes, and
 * has no setting for that. A sync holds for the file, whoever wrote to it, so the service does it in the broker's stead.
 */
export class BlockSync {
  private readonly folder: string;
  private newest = 0;

  constructor(
    private readonly store: string,
    stream: string,
  ) {
    this.folder = join(store, 'jetstream', '$G', 'streams', stream);
  }

  /** Without these files the broker would not know the stream again. */
  async syncDefinition(): Promise<void> {
    for (const name of ['meta.inf', 'meta.sum']) await syncFile(join(this.folder, name));
    for (let path = this.folder; path.length >= this.store.length; path = dirname(path)) syncDirectory(path);
  }

  /** That a message is deleted stands only in its block's index file. */
  async syncDeletions(): Promise<void> {
    const messages = join(this.folder, 'msgs');
    for (const name of readdirSync(messages).filter((name) => name.endsWith('.idx'))) {
      await syncFile(join(messages, name));
    }
    syncDirectory(messages);
  }

  async syncMessages(): Promise<void> {
    const messages = join(this.folder, 'msgs');
    const blocks = readdirSync(messages)
      .map((name) => Number(/^(\d+)\.blk$/.exec(name)?.[1]))
      .filter((index) => index >= this.newest);
    for (const index of blocks) await syncFile(join(messages, `${index}.blk`));
    const newest = Math.max(this.newest, ...blocks);
    if (newest > this.newest) syncDirectory(messages);
    this.newest = newest;
  }
}
