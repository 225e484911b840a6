<?xml version="1.0"?>
<!DOCTYPE import-control PUBLIC "-//Checkstyle//DTD ImportControl Configuration 1.4//EN"
  "https://checkstyle.org/dtds/import_control_1_4.dtd">
<!--
  minecraft -> frame -> number: each package imports only those to its right. Reading and writing do
  not know each other, nor any handler.
-->
<import-control pkg="dev.varintframe">
  <allow pkg="java"/>
  <allow pkg="org.jspecify"/>
  <allow pkg="io.netty.buffer"/>
  <allow pkg="dev.varintframe.number"/>
  <subpackage name="internal">
    <allow pkg="io.netty"/>
    <allow pkg="dev.varintframe.internal" exact-match="true"/>
    <allow class="dev\.varintframe\.frame\.(Framing|FrameContent|EncodedFrames)(\..*)?" regex="true"/>
    <subpackage name="read">
      <allow pkg="dev.varintframe.internal.read"/>
    </subpackage>
    <subpackage name="write">
      <allow pkg="dev.varintframe.internal.write"/>
    </subpackage>
  </subpackage>
  <subpackage name="frame">
    <allow pkg="io.netty"/>
    <allow pkg="dev.varintframe.frame"/>
    <allow pkg="dev.varintframe.internal"/>
  </subpackage>
  <subpackage name="minecraft">
    <allow pkg="io.netty"/>
    <allow pkg="javax.crypto"/>
    <allow pkg="dev.varintframe.frame"/>
    <allow pkg="dev.varintframe.internal"/>
    <allow pkg="com.fulcrumgenomics.jlibdeflate"/>
  </subpackage>
</import-control>
