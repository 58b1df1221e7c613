import { formatManifest, type ManifestFile } from '../../formats/aof/manifest.js';
import { type Access, StagedFile } from './staged-file.js';

export function writeManifest(path: string, files: readonly ManifestFile[], access?: Access): void {
  const content = Buffer.from(formatManifest(files), 'latin1');
  const file = new StagedFile(path, access);
  try {
    file.write(content);
    file.commit();
  } finally {
    file.discard();
  }
}
