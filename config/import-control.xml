<?xml version="1.0"?>
<!DOCTYPE import-control PUBLIC "-//Checkstyle//DTD ImportControl Configuration 1.4//EN"
  "https://checkstyle.org/dtds/import_control_1_4.dtd">
<!-- The direction of the library's imports, which docs/architecture.md describes. -->
<import-control pkg="dev.varintframe">
  <allow pkg="java"/>
  <allow pkg="javax"/>
  <allow pkg="org.jspecify"/>
  <allow pkg="io.netty"/>

  <subpackage name="number">
    <allow pkg="io.netty.buffer"/>
    <disallow pkg="io.netty"/>
  </subpackage>

  <subpackage name="internal.buffer"/>

  <subpackage name="internal.read">
    <allow pkg="dev.varintframe.number" exact-match="true"/>
    <allow pkg="dev.varintframe.internal" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.buffer" exact-match="true"/>
    <allow class="dev\.varintframe\.internal\.(read\.)?[A-Z].*" regex="true"/>
  </subpackage>

  <subpackage name="internal.write">
    <allow pkg="dev.varintframe.number" exact-match="true"/>
    <allow pkg="dev.varintframe.internal" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.buffer" exact-match="true"/>
    <allow class="dev.varintframe.frame.FrameContent"/>
  </subpackage>

  <subpackage name="internal.cipher">
    <allow pkg="dev.varintframe.internal.buffer" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.write" exact-match="true"/>
  </subpackage>

  <subpackage name="internal.zlib">
    <allow pkg="dev.varintframe.number" exact-match="true"/>
    <allow pkg="dev.varintframe.internal" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.buffer" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.write" exact-match="true"/>
    <allow class="dev.varintframe.minecraft.ZlibEngine"/>
    <allow pkg="com.fulcrumgenomics"/>
  </subpackage>

  <subpackage name="internal">
    <allow pkg="dev.varintframe.number" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.buffer" exact-match="true"/>
  </subpackage>

  <subpackage name="frame">
    <allow pkg="dev.varintframe.number" exact-match="true"/>
    <allow pkg="dev.varintframe.internal" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.read" exact-match="true"/>
    <allow pkg="dev.varintframe.internal.write" exact-match="true"/>
  </subpackage>

  <subpackage name="minecraft">
    <allow pkg="dev.varintframe"/>
  </subpackage>
</import-control>
